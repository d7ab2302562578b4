// The pages: which sections of the study each one edits, and which it needs.

import { app } from "./store.js";

const MODEL = [
  "model",
  "parameters",
  "dependence",
  "sizes",
  "execution",
  "surrogate",
  "calibration",
];
const CURVE = [...MODEL, "pod"];
const OVER_SIZES = { detection: { size_law: { law: "lognormal" } } };

export const PAGES = {
  pod: {
    title: "Detection",
    purpose: "Which flaw sizes does the inspection find?",
    drop: "Flaw sizes with their signals, or with hits and misses.",
    edits: ["pod"],
    needs: MODEL,
    carry: ["flaws", "risk", "sampling", "ageing"],
  },
  simulation: {
    title: "Simulation",
    purpose: "What would the inspection find, given a model of its signal?",
    edits: [
      "model",
      "parameters",
      "sizes",
      "pod",
      "dependence",
      "sensitivity",
      "surrogate",
      "calibration",
      "execution",
    ],
    starts: {
      model: { builtin: "ultrasonic" },
      parameters: { gain: { law: "normal" } },
      sizes: {},
      pod: {},
    },
    example: "simulation",
    shows: ["pod", "sensitivity", "surrogate", "calibration", "simulation"],
    carry: ["flaws", "risk", "sampling", "ageing"],
  },
  sizing: {
    title: "Sizing",
    purpose: "How close are measured sizes to the true ones?",
    drop: "True sizes with their measured sizes.",
    edits: ["sizing"],
    carry: ["flaws", "risk"],
  },
  flaws: {
    title: "Vessel flaws",
    purpose: "Which flaws may a vessel still hold?",
    edits: ["flaws"],
    example: "vessel",
    needs: [...CURVE, "sizing"],
    carry: ["risk"],
  },
  risk: {
    title: "Failure risk",
    purpose: "How likely is a missed flaw to fail?",
    edits: ["risk"],
    example: "crack",
    needs: [...CURVE, "sizing", "flaws"],
  },
  sampling: {
    title: "Tubes",
    purpose: "How many defective tubes does a sample inspection leave?",
    edits: ["sampling"],
    example: "tubes",
    withCurve: OVER_SIZES,
  },
  ageing: {
    title: "Ageing",
    purpose: "Do components fail more often as they grow old?",
    drop: "Counts of failures at inspections, or lifetimes.",
    edits: ["ageing"],
    withCurve: OVER_SIZES,
  },
};

export const isInUse = (name) => PAGES[name].edits[0] in app.work.study;

// The part of the study that a page runs, so that a fault elsewhere does not hold it up.
export function partFor(name) {
  const { study } = app.work;
  const page = PAGES[name];
  const detection = study[name]?.detection;
  const needs = detection?.flaw_posterior
    ? [...CURVE, "sizing", "flaws"]
    : detection?.size_law
      ? CURVE
      : (page.needs ?? []);
  const keys = ["seed", "unit", ...needs, ...page.edits].filter((key) => key in study);
  return Object.fromEntries(keys.map((key) => [key, study[key]]));
}

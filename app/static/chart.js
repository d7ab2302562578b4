// The two charts that can be touched: the raw data with its threshold, and the POD curve.

import { h, short, svg } from "./dom.js";
import { exclusions, rolesOf, toggleRow } from "./grid.js";
import { edited, get, put } from "./store.js";

const [WIDTH, HEIGHT] = [420, 270];
const [LEFT, RIGHT, TOP, BOTTOM] = [50, WIDTH - 12, 10, HEIGHT - 42];
const THRESHOLD = ["pod", "threshold"];

function scale(values, from, to, wantsLog) {
  let [low, high] = [Math.min(...values), Math.max(...values)];
  const isLog = wantsLog && low > 0 && high > 4 * low;
  const [bend, unbend] = isLog ? [Math.log, Math.exp] : [(x) => x, (x) => x];
  const margin = 0.04 * (bend(high) - bend(low)) || 1;
  const [a, b] = [bend(low) - margin, bend(high) + margin];
  [low, high] = [unbend(a), unbend(b)];
  const place = (value) => from + ((to - from) * (bend(value) - a)) / (b - a);
  place.value = (pixel) =>
    unbend(a + (b - a) * Math.min(1, Math.max(0, (pixel - from) / (to - from))));
  place.ticks = (isLog ? logTicks(low, high) : evenTicks(low, high)).filter(
    (t) => t >= low && t <= high,
  );
  return place;
}

function evenTicks(low, high) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 6));
  const step = power * [1, 2, 5, 10].find((each) => (high - low) / (each * power) <= 7);
  return Array.from({ length: 9 }, (_, n) => (Math.ceil(low / step) + n) * step);
}

function logTicks(low, high) {
  const first = Math.floor(Math.log10(low));
  const powers = Array.from(
    { length: Math.ceil(Math.log10(high)) - first + 1 },
    (_, n) => 10 ** (first + n),
  );
  return powers.flatMap((power) =>
    (high / low > 500 ? [1] : [1, 2, 5]).map((each) => each * power),
  );
}

function frame(title, x, y, xName, yName, ...marks) {
  const middle = (TOP + BOTTOM) / 2;
  return svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "group", "aria-label": title },
    x.ticks.map((tick) => [
      svg("line", { class: "rule", x1: x(tick), x2: x(tick), y1: TOP, y2: BOTTOM }),
      svg("text", { x: x(tick), y: BOTTOM + 16, "text-anchor": "middle" }, short(tick, 6)),
    ]),
    y.ticks.map((tick) => [
      svg("line", { class: "rule", x1: LEFT, x2: RIGHT, y1: y(tick), y2: y(tick) }),
      svg("text", { x: LEFT - 6, y: y(tick) + 4, "text-anchor": "end" }, short(tick, 6)),
    ]),
    svg("path", { class: "axis", d: `M${LEFT},${TOP}V${BOTTOM}H${RIGHT}` }),
    svg(
      "text",
      { class: "title", x: (LEFT + RIGHT) / 2, y: HEIGHT - 6, "text-anchor": "middle" },
      xName,
    ),
    svg(
      "text",
      { class: "title", transform: `translate(12,${middle}) rotate(-90)`, "text-anchor": "middle" },
      yName,
    ),
    marks,
  );
}

// Which columns a page plots: across, up, and what the latter is counted out of.
const PLOTTED = {
  pod: (roles) => [roles.size, roles.signal?.length ? roles.signal : roles.hit, roles.trials],
  sizing: (roles) => [roles.true, roles.measured],
  ageing: (roles) => [roles.time, roles.failed, roles.units],
};

function pointsOf(section, preview) {
  const roles = rolesOf(preview);
  const columns = (positions = []) =>
    preview.columns.filter((c) => positions.includes(c.position) && c.numbers);
  const [across, ups, [totals]] = [...PLOTTED[section](roles), []].map((each) => columns(each));
  if (!across.length || !ups.length) return null;
  const points = ups.flatMap((up, n) =>
    preview.rows.map((row, index) => {
      const [x, y, total] = [across[n] ?? across[0], up, totals].map(
        (column) => column?.numbers[index],
      );
      return { row, x, y: y === null || !totals ? y : y / total, text: up.cells[index] };
    }),
  );
  const shown = points.filter(({ x, y }) => x !== null && Number.isFinite(y));
  const isSignal = section === "pod" && roles.signal?.length > 0;
  const upName = totals
    ? `${ups[0].name} / ${totals.name}`
    : ups.length > 1
      ? isSignal
        ? "Signal"
        : "Hit"
      : ups[0].name;
  return shown.length ? { points: shown, acrossName: across[0].name, upName, isSignal } : null;
}

function dots(section, points, x, y, isFound) {
  const left = new Set(exclusions().map((each) => each.row));
  const isPod = section === "pod";
  const onclick = ({ target }) => isPod && toggleRow(Number(target.dataset.row));
  return svg(
    "g",
    { class: isPod ? "dots clickable" : "dots", onclick },
    points.map((point) =>
      svg(
        "circle",
        {
          cx: x(point.x),
          cy: y(point.y),
          r: 3.4,
          "data-row": point.row,
          class: isPod && left.has(point.row) ? "left-out" : isFound(point) ? "found" : "missed",
        },
        svg("title", {}, `Row ${point.row}: ${short(point.x, 6)}, ${point.text}`),
      ),
    ),
  );
}

const figure = (drawing, caption) =>
  h("figure", { class: "chart" }, drawing, h("figcaption", {}, caption));
const sizeScale = (values) => scale(values, LEFT, RIGHT, get(["pod", "size_scale"]) !== "linear");

export function dataChart(section, preview) {
  const data = pointsOf(section, preview);
  if (!data) return null;
  const { points, isSignal } = data;
  const given = get(THRESHOLD);
  const threshold = isSignal && typeof given === "number" ? given : null;
  const xs = points.map((point) => point.x);
  const ys = points.map((point) => point.y);
  const x = section === "pod" ? sizeScale(xs) : scale(xs, LEFT, RIGHT, false);
  const y = scale(
    threshold === null ? ys : [...ys, threshold],
    BOTTOM,
    TOP,
    isSignal && get(["pod", "signal_scale"]) !== "linear",
  );
  const isFound = (point) =>
    section !== "pod" || (isSignal ? threshold === null || point.y >= threshold : point.y >= 0.5);
  const drawing = frame(
    "The data",
    x,
    y,
    data.acrossName,
    data.upName,
    isSignal && thresholdLine(y, threshold),
    dots(section, points, x, y, isFound),
  );
  const hint = isSignal
    ? "Drag the threshold. Click a point to leave it out."
    : "Click a point to leave it out.";
  return figure(drawing, section === "pod" ? `The data. ${hint}` : "The data.");
}

export let isDragging = false;

function thresholdLine(y, threshold) {
  let at = threshold === null ? (TOP + BOTTOM) / 2 : y(threshold);
  const label = svg("text", { x: RIGHT - 62, y: 4, "text-anchor": "middle" });
  const line = svg(
    "g",
    {
      class: threshold === null ? "threshold unset" : "threshold",
      tabindex: 0,
      role: "slider",
      "aria-label": "Threshold line",
      "aria-orientation": "vertical",
      "data-focus": "threshold",
    },
    svg("rect", { class: "grip", x: LEFT, y: -9, width: RIGHT - LEFT, height: 18 }),
    svg("line", { x1: LEFT, x2: RIGHT }),
    svg("rect", { class: "tag", x: RIGHT - 124, y: -10, width: 124, height: 20, rx: 10 }),
    label,
  );
  const place = (value) => {
    line.setAttribute("transform", `translate(0,${at})`);
    line.setAttribute("aria-valuenow", value ?? short(y.value(at)));
    label.textContent = value === null ? "↕ set the threshold" : `↕ threshold ${value}`;
  };
  const move = (pixel) => {
    at = Math.min(BOTTOM, Math.max(TOP, pixel));
    const value = Number(short(y.value(at)));
    place(value);
    put(THRESHOLD, value);
    edited(true);
  };
  line.addEventListener("pointerdown", (event) => {
    isDragging = true;
    line.setPointerCapture(event.pointerId);
  });
  line.addEventListener("pointermove", ({ clientX, clientY }) => {
    if (isDragging)
      move(
        new DOMPoint(clientX, clientY).matrixTransform(
          line.ownerSVGElement.getScreenCTM().inverse(),
        ).y,
      );
  });
  line.addEventListener("lostpointercapture", () => {
    isDragging = false;
    edited(true);
  });
  line.addEventListener("keydown", (event) => {
    const step = {
      ArrowUp: -4,
      ArrowRight: -4,
      ArrowDown: 4,
      ArrowLeft: 4,
      PageUp: -20,
      PageDown: 20,
    }[event.key];
    if (step) (event.preventDefault(), move(at + step));
  });
  place(threshold);
  return line;
}

export function curveChart(chart, preview) {
  const { sizes, pod, lower, bound, probability, confidence } = chart;
  const x = sizeScale(bound ? [...sizes, bound] : sizes);
  const y = scale([0, 1], BOTTOM, TOP, false);
  const through = (values) => sizes.map((size, n) => `${x(size)},${y(values[n] ?? 0)}`);
  const name = `a${short(100 * probability, 6)}/${short(100 * confidence, 6)}`;
  const onLeft = bound && x(bound) > RIGHT - 100;
  const drawing = frame(
    "The POD curve",
    x,
    y,
    (preview && pointsOf("pod", preview)?.acrossName) ?? "Size",
    "Probability of detection",
    lower &&
      svg("polygon", {
        class: "band",
        points: [...through(pod), ...through(lower).reverse()].join(" "),
      }),
    lower && svg("polyline", { class: "lower", points: through(lower).join(" ") }),
    svg("polyline", { class: "estimate", points: through(pod).join(" ") }),
    svg("line", { class: "goal", x1: LEFT, x2: RIGHT, y1: y(probability), y2: y(probability) }),
    bound && [
      svg("line", { class: "bound", x1: x(bound), x2: x(bound), y1: y(probability), y2: BOTTOM }),
      svg("circle", { class: "bound", cx: x(bound), cy: y(probability), r: 4 }),
      svg(
        "text",
        {
          class: "bound",
          x: x(bound) + (onLeft ? -6 : 6),
          y: BOTTOM - 8,
          "text-anchor": onLeft ? "end" : "start",
        },
        `${name} ${short(bound)}`,
      ),
    ],
  );
  return figure(
    drawing,
    `The POD curve (solid) and its ${short(100 * confidence, 6)} % lower bound (dashed).`,
  );
}

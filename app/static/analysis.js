// An analysis page: its form on one side, and on the other the results, which follow each change.

import { curveChart, dataChart, isDragging } from "./chart.js";
import { button, h, show } from "./dom.js";
import { dropZone, openStudy } from "./files.js";
import { markFaults } from "./form.js";
import { grid, roleOptions, rolesOf } from "./grid.js";
import { drawLaw } from "./laws.js";
import { PAGES, isInUse, partFor } from "./pages.js";
import { answer, caveats, chapter, further, mainFigure } from "./results.js";
import { run } from "./runner.js";
import { READING, settings } from "./settings.js";
import { Refusal, api, app, edited, get, put, set } from "./store.js";

const TYPING_PAUSE = 60; // ms
// A simulation's last result on each page, so that coming back does not need another run.
const remembered = new Map();

export class AnalysisPage {
  constructor(name) {
    this.name = name;
    this.page = PAGES[name];
    this.shown = this.page.shows ?? [name];
    this.parts = Object.fromEntries(
      ["form", "state", "lead", "data", "curve", "rest", "sheet", "after", "next"].map((part) => [
        part,
        h("div", { class: part }),
      ]),
    );
    const { form, state, lead, data, curve, rest, sheet, after, next } = this.parts;
    this.top = h("div", { class: "top" }, state, lead);
    this.results = h(
      "section",
      { class: "results", "aria-label": "Results" },
      this.top,
      h("div", { class: "charts" }, data, curve),
      rest,
      sheet,
      after,
      next,
    );
    lead.setAttribute("aria-live", "polite");
    this.element = h(
      "div",
      { class: "analysis" },
      h(
        "section",
        { class: "settings", "aria-label": "Settings" },
        h("h1", {}, this.page.title),
        h("p", { class: "purpose" }, this.page.purpose),
        form,
      ),
      this.results,
    );
  }

  get hasTable() {
    return Boolean(this.page.drop && get([this.name, "table"]));
  }

  start() {
    this.drawForm();
    this.refresh();
  }

  onEdit(redraw) {
    // The chart must not move under the pointer when the answer above it changes length.
    this.top.style.height = isDragging ? `${this.top.offsetHeight}px` : "";
    if (redraw || isInUse(this.name) !== this.wasInUse) this.drawForm();
    this.parts.form.querySelectorAll("[data-law]").forEach(drawLaw);
    this.results.setAttribute("aria-busy", "true");
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.refresh(), redraw ? 0 : TYPING_PAUSE);
  }

  drawForm() {
    this.wasInUse = isInUse(this.name);
    show(this.parts.form, settings(this.name));
    if (this.refusal) markFaults(this.parts.form, this.refusal);
  }

  async refresh(asked = false) {
    if (!this.element.isConnected) return;
    const loading = this.loadTable();
    if (!isInUse(this.name)) return this.drawEmpty();
    if (this.name === "pod" && this.hasTable && get(["pod", "threshold"]) === undefined) {
      this.results.setAttribute("aria-busy", "true");
      await loading;
      const text = "Give the signal at which a flaw is called: type it, or drag the line.";
      if (
        this.preview &&
        rolesOf(this.preview).signal?.length &&
        get(["pod", "threshold"]) === undefined
      ) {
        const refusal = new Refusal({ error: text, keys: [{ path: ["pod", "threshold"], text }] });
        return this.draw(null, refusal, JSON.stringify(partFor(this.name)));
      }
    }
    const study = partFor(this.name);
    const key = JSON.stringify(study);
    const isResumed = JSON.stringify(app.running) === key;
    if (study.model && !asked && !isResumed)
      return this.drawWaiting(remembered.get(this.name), key);
    app.running = null;
    this.results.setAttribute("aria-busy", "true");
    if (study.model) show(this.parts.state);
    run(
      study,
      this.shown,
      (result, refusal) => this.draw(result, refusal, key),
      asked || isResumed,
    );
  }

  // Cells and charts of the raw data need no fit, so they show even where the fit is refused.
  async loadTable(row = 0) {
    const keys = this.hasTable
      ? [...READING, ...roleOptions(this.name).map((each) => each.key)]
      : [];
    const source = Object.fromEntries(keys.map((key) => [key, get([this.name, key])]));
    const wanted = JSON.stringify([source, row]);
    if (wanted !== this.loaded) {
      this.loaded = wanted;
      const preview =
        this.hasTable &&
        (await api("table", { section: this.name, source, row }).catch(() => null));
      if (wanted !== this.loaded) return;
      if (preview?.likelySheet) return set([this.name, "sheet"], preview.likelySheet, true);
      this.sheets = preview?.sheets ?? [];
      this.preview = preview && !preview.error ? preview : null;
      this.drawCurve();
    }
    this.drawTable();
  }

  drawTable() {
    const { preview, name } = this;
    // Beside a result that has its own figure, the raw data would only repeat it.
    const isWanted = preview && (name === "pod" || !this.parts.lead.firstChild);
    if (!isDragging) show(this.parts.data, isWanted && dataChart(name, preview));
    const cell = this.refusal?.cell;
    const state = JSON.stringify([this.loaded, Boolean(preview), cell, get([name, "exclude"])]);
    if (preview === this.drawnPreview && state === this.drawnState) return;
    [this.drawnPreview, this.drawnState] = [preview, state];
    const top = this.parts.sheet.querySelector(".grid")?.scrollTop;
    const choose = (sheet) => () => set([name, "sheet"], sheet, true);
    const tabs =
      this.sheets?.length > 1 &&
      this.sheets.map((sheet) =>
        button(sheet, choose(sheet), {
          "aria-pressed": String(sheet === get([name, "sheet"])),
          "data-focus": `sheet${sheet}`,
        }),
      );
    const count =
      preview &&
      `${preview.count.toLocaleString("en")} rows${preview.count > preview.rows.length ? `, of which ${preview.rows.length.toLocaleString("en")} are shown and plotted` : ""}. Check the role of each column.`;
    show(
      this.parts.sheet,
      (preview || tabs) &&
        h(
          "div",
          { class: "sheet-head" },
          h("h2", {}, "The table"),
          h("span", { class: "help" }, count),
          tabs && h("div", { class: "tabs", role: "group", "aria-label": "Sheets" }, tabs),
        ),
      preview && grid(name, preview, cell),
    );
    const [drawn, wrong] = [".grid", ".wrong"].map((selector) =>
      this.parts.sheet.querySelector(selector),
    );
    if (drawn) drawn.scrollTop = wrong ? wrong.offsetTop - drawn.clientHeight / 2 : (top ?? 0);
  }

  drawCurve() {
    show(this.parts.curve, this.chart && curveChart(this.chart, this.preview));
  }

  clear() {
    this.chart = this.refusal = null;
    for (const part of ["state", "lead", "curve", "rest", "after", "next"]) show(this.parts[part]);
    this.results.removeAttribute("aria-busy");
    markFaults(this.parts.form, null);
  }

  drawEmpty() {
    this.clear();
    const begin = () => {
      Object.assign(app.work.study, structuredClone(this.page.starts));
      edited(true);
    };
    const { drop, starts } = this.page;
    const example = Object.keys(app.examples).find((name) => name.endsWith(this.page.example));
    const hasCurve = "pod" in app.work.study;
    const words = starts
      ? hasCurve
        ? "A study has one POD curve. Setting up a simulation replaces the one under Detection."
        : "Choose a signal model, and say what varies between inspections."
      : this.page.needs && !hasCurve
        ? "Fill in the form. This analysis also needs a POD curve, from Detection or Simulation."
        : "Fill in the form. The answer follows as you type.";
    show(
      this.parts.state,
      drop
        ? dropZone(this.name, drop)
        : h(
            "div",
            { class: "empty" },
            h("p", {}, words),
            starts && button("Set up a simulation", begin, { class: "primary" }),
            example && button("See an example", () => openStudy({ example }), { class: "quiet" }),
          ),
    );
  }

  // A simulation may be costly, so it runs only when asked.
  drawWaiting(earlier, key, words) {
    this.clear();
    if (earlier?.key === key) return this.drawResult(earlier.result, earlier.figures);
    const start = button(words ? "Resume" : "Run", () => this.refresh(true), {
      class: "primary",
      "data-focus": "run",
    });
    show(
      this.parts.state,
      h(
        "div",
        { class: "empty" },
        h("p", {}, words ?? "This study runs a simulation. Start it when the form is ready."),
        start,
      ),
    );
  }

  draw(result, refusal, key) {
    if (!this.element.isConnected) return;
    const isCurrent = key === JSON.stringify(partFor(this.name));
    if (refusal?.stopped)
      return this.drawWaiting(
        null,
        key,
        "Stopped. A solver's finished runs are kept, and are not made again.",
      );
    if (!isCurrent && (refusal || "model" in JSON.parse(key))) return;
    this.clear();
    if (refusal) this.drawRefusal(refusal, key);
    else remembered.set(this.name, { key, result, figures: this.drawResult(result, new Map()) });
    if (!isCurrent) this.results.setAttribute("aria-busy", "true");
    const row = refusal?.cell?.[0];
    this.loadTable(row && !this.preview?.rows.includes(row) ? row : JSON.parse(this.loaded)[1]);
  }

  drawRefusal(refusal, key) {
    this.refusal = refusal;
    const unplaced = markFaults(this.parts.form, refusal);
    const marked = [...this.parts.form.querySelectorAll(".fault")].map((each) => {
      const label =
        each.parentElement.matches(".field") &&
        each.parentElement.querySelector("span").textContent;
      return label ? `${label}: ${each.textContent}` : each.textContent;
    });
    const again = "model" in JSON.parse(key) && button("Run again", () => this.refresh(true));
    show(
      this.parts.state,
      h(
        "div",
        { class: "problem", role: "alert" },
        h("strong", {}, "No answer yet"),
        [...unplaced, ...marked].map((text) => h("p", {}, text)),
        again,
      ),
    );
  }

  drawResult({ analyses, caveats: general }, figures) {
    const isFresh = figures.size === 0;
    const [first, ...others] = analyses.sort(
      (a, b) => this.shown.indexOf(a.key) - this.shown.indexOf(b.key),
    );
    const figure = ({ key, chart }) => {
      if (!figures.has(key)) figures.set(key, !chart && mainFigure(key));
      return figures.get(key);
    };
    this.chart = first.chart;
    this.drawCurve();
    show(this.parts.lead, answer(first));
    show(this.parts.rest, figure(first), caveats([...first.caveats, ...general], first.key));
    show(
      this.parts.after,
      further(first),
      isFresh && chapter(first),
      others.map((each) =>
        h(
          "article",
          {},
          h("h2", {}, each.title),
          answer(each),
          figure(each),
          caveats(each.caveats, each.key),
          further(each),
          isFresh && chapter(each),
        ),
      ),
    );
    const carry = (target) => () => {
      put([target], {
        ...get([target]),
        ...(get([target, "detection", "size_law"]) ? {} : structuredClone(PAGES[target].withCurve)),
      });
      edited();
      location.hash = target;
    };
    const onward = (this.page.carry ?? []).map((target) =>
      button(PAGES[target].title, carry(target), {
        "aria-label": `Carry on to ${PAGES[target].title}`,
      }),
    );
    show(
      this.parts.next,
      onward.length > 0 && [h("span", {}, "Carry on to"), onward],
      h("a", { class: "button primary", href: "#report" }, "Make the report"),
    );
    return figures;
  }
}

// The two pages that concern the whole study: the start, and the report.

import { button, h, show } from "./dom.js";
import { dropZone, openStudy } from "./files.js";
import { fields, idOf, markFaults } from "./form.js";
import { PAGES, isInUse } from "./pages.js";
import { run } from "./runner.js";
import { app, download } from "./store.js";

const TYPING_PAUSE = 600; // ms: the whole report is drawn again

export class StartPage {
  constructor() {
    const example = ([name, words]) => {
      const [title, about] = words.split(": ");
      return button(
        [h("strong", {}, title), h("span", {}, about)],
        () => openStudy({ example: name }),
        { class: "tile" },
      );
    };
    const { studies, study } = app.work;
    this.element = h(
      "div",
      { class: "start" },
      h("h1", {}, "How reliable is your inspection?"),
      dropZone(
        "pod",
        "Flaw sizes with their signals, or with hits and misses. A saved study.toml opens too, with its data.",
      ),
      h("h2", {}, "Or try an example"),
      h("div", { class: "tiles" }, Object.entries(app.examples).map(example)),
      studies.length > 0 && [
        h("h2", {}, "Studies in this folder"),
        h(
          "ul",
          { class: "studies" },
          studies.map((file) =>
            h(
              "li",
              {},
              button(file, () => openStudy({ file }), { class: "quiet" }),
            ),
          ),
        ),
      ],
      h(
        "footer",
        {},
        h(
          "span",
          { class: "help" },
          `ndtstats ${app.version} works in ${app.folder}. The examples are synthetic.`,
        ),
        Object.keys(study).length > 0 && button("New, empty study", () => openStudy({})),
      ),
    );
  }

  start() {}

  onEdit() {}
}

export class ReportPage {
  constructor() {
    this.form = h("div", { class: "form" });
    this.results = h("section", { class: "results paper", "aria-label": "The report" });
    const fetcher = (name, label, kind) =>
      button(label, () => this.make(() => download(name).catch(app.onFault)), { class: kind });
    this.downloads = h(
      "div",
      { class: "downloads" },
      fetcher("report.html", "Download the report", "primary"),
      fetcher("results.xlsx", "Download the workbook"),
    );
    const settings = h(
      "section",
      { class: "settings", "aria-label": "Settings" },
      h("h1", {}, "Report"),
      h("p", { class: "purpose" }, "Every analysis in one file, ready to print and sign."),
      this.downloads,
      this.form,
    );
    this.element = h("div", { class: "analysis" }, settings, this.results);
  }

  start() {
    this.drawForm();
    this.refresh();
  }

  drawForm() {
    const all = app.schema.report.table.map((option) => ({ ...option, main: true, wide: true }));
    show(
      this.form,
      h("section", { "data-path": idOf(["report"]) }, h("div"), fields(all, ["report"])),
    );
  }

  onEdit(redraw) {
    if (redraw) this.drawForm();
    this.results.setAttribute("aria-busy", "true");
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.refresh(), TYPING_PAUSE);
  }

  refresh() {
    if (!this.element.isConnected) return;
    const isEmpty = !Object.keys(PAGES).some(isInUse);
    this.downloads.hidden = isEmpty;
    if (!isEmpty && !app.work.study.model) return this.make();
    this.results.removeAttribute("aria-busy");
    const words = isEmpty
      ? "There is nothing to report yet. Begin with an analysis."
      : "The report runs the whole study, with its simulation.";
    show(
      this.results,
      h(
        "div",
        { class: "empty" },
        h("p", {}, words),
        !isEmpty && button("Run", () => this.make(), { class: "primary" }),
      ),
    );
  }

  // What is downloaded is always the study as it stands now.
  make(then) {
    clearTimeout(this.timer);
    const key = JSON.stringify(app.work.study);
    if (key === this.made) return (this.results.removeAttribute("aria-busy"), then?.());
    this.made = null;
    this.results.setAttribute("aria-busy", "true");
    const draw = (result, refusal, isOvertaken) => {
      if (!this.element.isConnected || isOvertaken) return;
      this.results.removeAttribute("aria-busy");
      const faults = markFaults(this.form, refusal);
      if (refusal) {
        const words = refusal.stopped ? ["Stopped."] : faults;
        return show(
          this.results,
          h(
            "div",
            { class: "problem", role: "alert" },
            h("strong", {}, "No report yet"),
            words.map((text) => h("p", {}, text)),
            button("Run again", () => this.make()),
          ),
        );
      }
      this.made = key;
      show(
        this.results,
        h("iframe", { src: "/download/report.html?shown", sandbox: "", title: "The report" }),
      );
      then?.();
    };
    run(app.work.study, [], draw, Boolean(then));
  }
}

// Starts the app, and moves between its pages.

import { AnalysisPage } from "./analysis.js";
import { ask, h, show } from "./dom.js";
import { bring, saveStudy } from "./files.js";
import { loadLawWays } from "./laws.js";
import { ReportPage, StartPage } from "./overview.js";
import { PAGES, isInUse } from "./pages.js";
import { api, app } from "./store.js";

const byId = (id) => document.getElementById(id);
const current = () =>
  Object.hasOwn(PAGES, location.hash.slice(1)) || location.hash === "#report"
    ? location.hash.slice(1)
    : "start";
let page;

function drawFrame(notice = "") {
  const link = (name, title, isUsed) =>
    h(
      "a",
      {
        href: `#${name}`,
        "aria-current": name === current() && "page",
        class: isUsed && "in-use",
        "data-focus": name,
      },
      title,
    );
  const analyses = Object.entries(PAGES).map(([name, { title }]) =>
    link(name, title, isInUse(name)),
  );
  show(byId("pages"), link("start", "Start"), analyses, link("report", "Report"));
  const hasWork = Object.keys(app.work.study).length > 0;
  byId("name").textContent = hasWork ? app.work.name : "";
  byId("notice").textContent = notice;
  byId("save").hidden = !hasWork;
}

function drawPage(notice) {
  const name = current();
  page =
    name === "start"
      ? new StartPage()
      : name === "report"
        ? new ReportPage()
        : new AnalysisPage(name);
  document.title = `${PAGES[name]?.title ?? (name === "report" ? "Report" : "Start")} · ndtstats`;
  drawFrame(notice);
  show(byId("page"), page.element);
  page.start();
}

app.go = (name, notice) => {
  history.pushState(null, "", `#${name}`);
  drawPage(notice);
};
app.onEdit = (redraw) => {
  drawFrame();
  page.onEdit(redraw);
};
app.onFault = (refusal) =>
  refusal.stopped || ask({ title: "That did not work", text: refusal.message });

function listenForFiles() {
  const veil = byId("drop");
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    veil.hidden = false;
  });
  veil.addEventListener("dragleave", () => (veil.hidden = true));
  addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    veil.hidden = true;
    bring([...event.dataTransfer.files], PAGES[current()]?.drop ? current() : "pod");
  });
}

// The cookie has taken the token's place, which need not stay in the address bar.
history.replaceState(null, "", `/${location.hash}`);
try {
  Object.assign(app, await api("start"));
  const laws = loadLawWays();
  if (current() !== "start") await laws;
  drawPage();
  addEventListener("hashchange", () => drawPage());
  byId("save").addEventListener("click", saveStudy);
  listenForFiles();
  await laws;
  page.drawForm?.();
} catch (refusal) {
  app.onFault(refusal);
}

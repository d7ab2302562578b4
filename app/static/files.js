// Files that are dropped or chosen, and studies that are opened or saved.

import { ask, button, h, pickFiles } from "./dom.js";
import { roleOptions } from "./grid.js";
import { PAGES } from "./pages.js";
import { api, app, get, keep, kept, put, upload } from "./store.js";

// A study opens at its first answer.
function begin(work) {
  app.work = work;
  const order = ["simulation", "pod", "sizing", "flaws", "risk", "sampling", "ageing"];
  const hasOwnCurve = (name) =>
    name !== "pod" ||
    work.study.pod.table ||
    Object.keys(work.study).every((key) => !order.includes(key) || key === "pod");
  app.go(order.find((name) => PAGES[name].edits[0] in work.study && hasOwnCurve(name)) ?? "start");
}

async function mayReplace() {
  const text = "It has not been saved as a study file since it last changed.";
  return (
    !app.work.changed || ask({ title: "Discard the work in hand?", text, action: "Discard it" })
  );
}

export async function openStudy(which) {
  if (!(await mayReplace())) return;
  await kept();
  await api("open", which).then(begin, app.onFault);
}

export async function saveStudy() {
  const text = "This makes study.toml with its data, which the command ndtstats run repeats.";
  const name = await ask({
    title: "Save the study",
    text,
    field: "Name",
    value: app.work.name,
    action: "Save",
  });
  if (!name) return;
  await kept();
  try {
    app.work = await api("save", { name });
    app.go(location.hash.slice(1), `Saved as ${app.work.origin}`);
  } catch (refusal) {
    app.onFault(refusal);
  }
}

export async function bring(files, section) {
  const study = files.find((file) => /\.toml$/i.test(file.name));
  try {
    if (study && !(await mayReplace())) return;
    const brought = {};
    for (const file of files.filter((each) => each !== study))
      brought[file.name] = (await upload(file)).file;
    if (study) return begin(await upload(study, brought));
    if (files.length) await use(brought[files[0].name], section);
  } catch (refusal) {
    app.onFault(refusal);
  }
}

// A new table keeps the section's settings, but not what described the last table.
async function use(file, section) {
  if (section === "pod" && "model" in app.work.study) {
    const text = "A study has one POD curve, and this one's comes from a simulation.";
    if (!(await ask({ title: "Replace the simulation?", text, action: "Replace it" }))) return;
    PAGES.simulation.edits.forEach((key) => put([key], undefined));
  }
  if (section === "pod" && !get(["pod", "table"])) put(["pod"], {});
  const described = [
    "sheet",
    "encoding",
    "decimal",
    "exclude",
    "at",
    "left_censor",
    "right_censor",
    ...roleOptions(section).map((each) => each.key),
  ];
  described.forEach((key) => put([section, key], undefined));
  if (/\.json$/i.test(file)) put(["pod"], { saved: file });
  else put([section, "table"], file);
  app.work.changed = true;
  keep();
  app.go(section);
}

export function dropZone(section, words) {
  const choose = async () => bring(await pickFiles(true), section);
  return h(
    "div",
    { class: "dropzone" },
    h("h2", {}, "Drop a spreadsheet here"),
    h("p", {}, words),
    button("Choose a file", choose, { class: "primary" }),
    h(
      "p",
      { class: "help" },
      `CSV, Excel or OpenDocument, up to ${app.uploadLimit / 1e6} MB. It stays on this computer.`,
    ),
  );
}

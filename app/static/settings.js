// A page's form: the keys of its sections that apply to the study as it stands.

import { button, h } from "./dom.js";
import { field, fields, idOf } from "./form.js";
import { PAGES, isInUse } from "./pages.js";
import { app, edited, get, put } from "./store.js";

export const READING = ["table", "sheet", "encoding", "decimal"];

// Columns are chosen in the table itself, and a POD curve has one source.
function applying(key, page) {
  const isSimulated = "model" in app.work.study;
  const isFitted = isSimulated || Boolean(get([key, "table"]));
  const applies = (option) => {
    if (option.picks === "column") return !page.drop && key !== "pod";
    if (key !== "pod") return true;
    if (option.key === "exclude") return false;
    if (get([key, option.key]) !== undefined) return true;
    if (["direct", "confirm"].includes(option.key)) return isSimulated;
    if (READING.includes(option.key)) return !isSimulated;
    return !(isFitted && describesKnownCurve(option.key));
  };
  const isRare = (option) => READING.indexOf(option.key) > 0;
  return app.schema[key].table
    .filter(applies)
    .map((option) => (key === "pod" && option.key === "curve" ? { ...option, main: true } : option))
    .sort((a, b) => isRare(a) - isRare(b));
}

// A zone's curve is never fitted, so its keys are just those of a known one.
function describesKnownCurve(key) {
  const inner = (shape, name) => (shape.listed ?? shape).table.find((each) => each.key === name);
  return key !== "ceiling" && Boolean(inner(inner(inner(app.schema.flaws, "zones"), "pod"), key));
}

export function settings(name) {
  const page = PAGES[name];
  if (page.starts && !isInUse(name)) return [];
  const section = (key) => {
    const table = applying(key, page);
    if (page.starts)
      return field({ ...app.schema[key], table, required: key in page.starts }, [key]);
    return h("section", { "data-path": idOf([key]) }, h("div"), fields(table, [key]));
  };
  const remove = () => {
    page.edits.forEach((key) => put([key], undefined));
    edited(true);
  };
  return [
    page.edits.map(section),
    h(
      "div",
      { class: "fields shared" },
      ["unit", "seed"].map((key) => field(app.schema[key], [key])),
    ),
    isInUse(name) && button("Remove this analysis", remove, { class: "quiet danger" }),
  ];
}

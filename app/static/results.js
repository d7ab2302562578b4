// One analysis as it is shown: the verdict, the answer, its figures and its warnings.

import { button, h, show } from "./dom.js";
import { api, app, edited, put } from "./store.js";

const MOST_CARDS = 4;
const LEVELS = { unsafe: "May be optimistic", caution: "Caution", note: "Note" };

// What follows a value in brackets, such as its interval, is set smaller.
const card = ([label, text]) =>
  h(
    "div",
    {},
    h("dt", {}, label),
    text.split(/ (?=\(.*\)$)/).map((part) => h("dd", {}, part)),
  );

export function answer({ answer: sentence, verdict, headline }) {
  const kind = verdict && { true: "met", false: "unmet", null: "open" }[verdict.met];
  return [
    verdict &&
      h(
        "p",
        { class: `verdict ${kind}` },
        h("strong", {}, `Requirement ${verdict.word}. `),
        verdict.text,
      ),
    h("p", { class: "answer" }, sentence),
    h("dl", { class: "cards" }, headline.slice(0, MOST_CARDS).map(card)),
  ];
}

// The figures that have no card, such as the handbook's bound.
export function further({ headline, listing }) {
  const rows = [...headline.slice(MOST_CARDS), ...listing];
  const row = ([label, text]) => [h("dt", {}, label), h("dd", {}, text)];
  return rows.length > 0 && h("dl", { class: "further" }, rows.map(row));
}

export function caveats(list, section) {
  const keys = app.schema[section]?.table.map((option) => option.key) ?? [];
  const item = ({ text, level, action, remedy = {} }) => {
    const apply = () => {
      for (const [key, value] of Object.entries(remedy)) put([section, key], value ?? undefined);
      edited(true);
    };
    const applies =
      action &&
      Object.keys(remedy).length > 0 &&
      Object.keys(remedy).every((key) => keys.includes(key));
    return h(
      "li",
      { class: level },
      h("p", {}, h("strong", {}, `${LEVELS[level]}. `), text),
      applies && button(action, apply),
    );
  };
  return list.length > 0 && h("ul", { class: "caveats", "aria-label": "Warnings" }, list.map(item));
}

export function mainFigure(key) {
  const place = h("figure", { class: "plot" });
  const draw = (figure) => {
    if (!figure) return place.remove();
    const image = h("img", {
      src: `data:image/svg+xml,${encodeURIComponent(figure.svg)}`,
      alt: figure.caption,
    });
    show(place, image, h("figcaption", {}, figure.caption));
  };
  api("figure", { key }).then(draw, () => place.remove());
  return place;
}

export function chapter({ key, title }) {
  const details = h("details", { class: "chapter" }, h("summary", {}, "Checks, tables and method"));
  details.addEventListener("toggle", () => {
    if (details.children.length === 1)
      details.append(h("iframe", { src: `/chapter/${key}`, sandbox: "", title }));
  });
  return details;
}

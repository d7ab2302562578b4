// A law's picture, which follows the numbers as they are typed.

import { h, short, show, svg } from "./dom.js";
import { api, get } from "./store.js";

const [WIDTH, HEIGHT] = [150, 34];
const drawn = new Map();
let ways = {};

export const lawWays = () => ways;

export async function loadLawWays() {
  ways = await api("law");
}

export function lawPicture(path) {
  const place = h("div", { class: "density", "data-law": JSON.stringify(path) });
  drawLaw(place);
  return place;
}

export async function drawLaw(place) {
  const law = get(JSON.parse(place.dataset.law)) ?? {};
  const key = JSON.stringify(law);
  if (place.dataset.shown === key) return;
  place.dataset.shown = key;
  if (!drawn.has(key))
    drawn.set(
      key,
      api("law", { law }).catch(() => null),
    );
  const points = await drawn.get(key);
  if (place.dataset.shown === key) show(place, points?.x?.length > 0 && picture(points));
}

function picture({ x, y, discrete, labels }) {
  const [low, high, top] = [Math.min(...x), Math.max(...x), Math.max(...y)];
  const across = (value) =>
    high > low ? 3 + ((WIDTH - 6) * (value - low)) / (high - low) : WIDTH / 2;
  const up = (value) => HEIGHT - ((HEIGHT - 2) * (value ?? 0)) / (top || 1);
  const outline = discrete
    ? x.map((each, n) => `M${across(each)},${HEIGHT}V${up(y[n])}`).join("")
    : `M${across(low)},${HEIGHT}${x.map((each, n) => `L${across(each)},${up(y[n])}`).join("")}V${HEIGHT}Z`;
  const [first, last] = labels?.length
    ? [labels[0], labels.at(-1)]
    : [short(low, 2), short(high, 2)];
  return svg(
    "svg",
    {
      viewBox: `0 0 ${WIDTH} ${HEIGHT + 13}`,
      role: "img",
      "aria-label": `The law, from ${first} to ${last}`,
    },
    svg("path", { d: outline, class: discrete ? "stems" : "area" }),
    svg("text", { x: high > low ? 2 : WIDTH / 2, y: HEIGHT + 11 }, first),
    high > low && svg("text", { x: WIDTH - 2, y: HEIGHT + 11, "text-anchor": "end" }, last),
  );
}

// A section's table: its cells, and each column's role, which a click corrects.

import { ask, button, h } from "./dom.js";
import { app, edited, get, put, set } from "./store.js";

const FIRST_ROWS = 60;
// Naming one of these means that the other is not to be guessed.
const RIVALS = { hit: ["signal"], signal: ["hit", "trials"] };

export const roleOptions = (section) =>
  app.schema[section].table.filter((option) => option.picks === "column");

// For each role, the positions of its columns: as named, or else as guessed.
export function rolesOf({ named, guessed }) {
  const taken = Object.values(named).flat();
  const beaten = Object.keys(named).flatMap((role) => RIVALS[role] ?? []);
  const open = Object.entries(guessed)
    .filter(([role]) => !beaten.includes(role))
    .map(([role, positions]) => [role, positions.filter((each) => !taken.includes(each))]);
  return { ...Object.fromEntries(open), ...named };
}

function assign(section, preview, position, role) {
  const roles = rolesOf(preview);
  const nameOf = (place) => {
    const { header } = preview.columns.find((column) => column.position === place);
    const isUnique = preview.columns.filter((column) => column.header === header).length === 1;
    return header && isUnique ? header : place;
  };
  for (const option of roleOptions(section)) {
    let places = (roles[option.key] ?? []).filter((each) => each !== position);
    const takesSeveral = option.listed && !option.kinds.length;
    if (option.key === role) places = takesSeveral ? [...places, position] : [position];
    if (RIVALS[role]?.includes(option.key)) places = [];
    const names = places.map(nameOf);
    put(
      [section, option.key],
      names.length ? (takesSeveral || names.length > 1 ? names : names[0]) : undefined,
    );
  }
  edited(true);
}

export const exclusions = () => get(["pod", "exclude"]) ?? [];

export async function toggleRow(row) {
  const index = exclusions().findIndex((each) => each.row === row);
  if (index >= 0) {
    const text = `It was left out because: ${exclusions()[index].reason}`;
    if (!(await ask({ title: `Put row ${row} back?`, text, action: "Put it back" }))) return;
    return set(
      exclusions().length > 1 ? ["pod", "exclude", index] : ["pod", "exclude"],
      undefined,
      true,
    );
  }
  const text =
    "The report lists the row and your reason, and gives the answer with and without it.";
  const reason = await ask({
    title: `Leave out row ${row}?`,
    text,
    field: "Reason",
    action: "Leave it out",
  });
  if (reason) set(["pod", "exclude", exclusions().length], { row, reason }, true);
}

export function grid(section, preview, cell) {
  const roles = rolesOf(preview);
  const roleOf = (position) => Object.keys(roles).find((role) => roles[role].includes(position));
  const heading = ({ name, position }) =>
    h(
      "th",
      { scope: "col", class: roleOf(position) ? "used" : null },
      h("div", { title: name }, name),
      h(
        "select",
        {
          "aria-label": `Role of ${name}`,
          "data-focus": `role${position}`,
          onchange: ({ target }) => assign(section, preview, position, target.value),
        },
        h("option", { value: "" }, "not used"),
        roleOptions(section).map((option) =>
          h(
            "option",
            { value: option.key, selected: option.key === roleOf(position), title: option.help },
            option.label,
          ),
        ),
      ),
    );
  const left = new Set(section === "pod" ? exclusions().map((each) => each.row) : []);
  const line = (index) => {
    const row = preview.rows[index];
    const toggle = {
      class: "quiet",
      title: "Leave out, or put back",
      "aria-label": `Row ${row}: leave out, or put back`,
      "data-focus": `row${row}`,
      tabindex: index ? -1 : 0,
    };
    return h(
      "tr",
      { class: left.has(row) ? "left-out" : null },
      h(
        "th",
        { scope: "row" },
        section === "pod" ? button(String(row), () => toggleRow(row), toggle) : String(row),
      ),
      preview.columns.map(({ cells, position }) => {
        const isWrong = cell?.[0] === row && cell[1] === position;
        return h(
          "td",
          {
            class: isWrong ? "wrong" : roleOf(position) ? "used" : null,
            "aria-invalid": isWrong && "true",
          },
          cells[index],
        );
      }),
    );
  };
  const body = h("tbody", { onkeydown: walkRows });
  const extend = (count) => {
    for (let n = body.children.length; n < Math.min(count, preview.rows.length); n += 1)
      body.append(line(n));
  };
  extend(Math.max(FIRST_ROWS, preview.rows.indexOf(cell?.[0]) + 10));
  const onscroll = ({ target }) => {
    if (target.scrollTop + 2 * target.clientHeight > target.scrollHeight)
      extend(body.children.length + FIRST_ROWS);
  };
  return h(
    "div",
    { class: "grid", onscroll, role: "region", "aria-label": "The table", tabindex: 0 },
    h(
      "table",
      {},
      h("thead", {}, h("tr", {}, h("th", { scope: "col" }, "Row"), preview.columns.map(heading))),
      body,
    ),
  );
}

// The rows take one stop of the Tab key, and the arrows move among them.
function walkRows(event) {
  const row = event.target.closest("tr");
  const next = { ArrowDown: row.nextElementSibling, ArrowUp: row.previousElementSibling }[
    event.key
  ];
  if (next) (event.preventDefault(), next.querySelector("button").focus());
}

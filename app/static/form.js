// Forms, made from the study's schema. What is typed is kept as it is, even if it is wrong.

import { button, h, pickFiles } from "./dom.js";
import { lawPicture, lawWays } from "./laws.js";
import { app, edited, get, put, set, upload } from "./store.js";

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const unfolded = new Set();
let serial = 0;

export const idOf = (path) => JSON.stringify(path);
const isTable = (value) => typeof value === "object" && value !== null && !Array.isArray(value);
const isLaw = (shape) => shape.table.some((option) => option.key === "openturns");
const isPlain = (shape) => !shape.table.length && !shape.named && !shape.listed;
const hasValue = (value) => value !== undefined && !(Array.isArray(value) && !value.length);

// The keys of one table: those that most users need or that are set, and then the rest, folded.
export function fields(options, path, { hidden = [], first } = {}) {
  const isSet = (option) => hasValue(get([...path, option.key]));
  const offered = options.filter(
    (o) => !hidden.includes(o.key) && (o.picks !== "code" || isSet(o)),
  );
  const leads = (option) => isSet(option) || (first ? first.includes(option.key) : option.main);
  const rank = (option) => (first?.includes(option.key) ? first.indexOf(option.key) : Infinity);
  const draw = (list) => {
    const drawn = list.map((option) => field(option, [...path, option.key]));
    return h("div", { class: "fields" }, first ? drawn : withoutGaps(drawn));
  };
  const lead = offered.filter(leads).sort((a, b) => rank(a) - rank(b) || 0);
  const rest = offered.filter((option) => !leads(option));
  if (!lead.length && rest.length <= 6) return draw(rest);
  return [draw(lead), rest.length > 0 && fold(path, () => draw(rest))];
}

// Narrow fields stand in pairs. One that has no partner takes the whole row.
function withoutGaps(elements) {
  const isNarrow = (element) => element && !element.matches(".wide");
  for (let n = 0; n < elements.length; n += 1) {
    if (isNarrow(elements[n]) && isNarrow(elements[n + 1])) n += 1;
    else elements[n].classList.add("wide");
  }
  return elements;
}

function fold(path, content) {
  const id = idOf(path);
  const details = h(
    "details",
    { class: "more" },
    h("summary", { "data-focus": `more${id}` }, "More options"),
  );
  const fillIn = () => details.children.length === 1 && details.append(content());
  details.addEventListener("toggle", () => {
    if (details.open) (unfolded.add(id), fillIn());
    else unfolded.delete(id);
  });
  if (unfolded.has(id)) ((details.open = true), fillIn());
  return details;
}

export function field(option, path, remove) {
  const value = get(path);
  if (option.picks === "code") return code(option, value);
  if (option.named && (isTable(value) || value === undefined)) return named(option, path);
  if (
    option.listed &&
    !isPlain(option.listed) &&
    (Array.isArray(value) || (value === undefined && !option.kinds.length))
  ) {
    return entries(option, path);
  }
  if (option.table.length && (isTable(value) || (value === undefined && !option.words.length))) {
    return table(option, path, remove);
  }
  return single(option, path, remove);
}

function box(option, path, tools, ...content) {
  return h(
    "fieldset",
    { class: "wide", "data-path": idOf(path) },
    h("legend", {}, option.heading ?? option.label, tools),
    option.help && h("p", { class: "help" }, option.help),
    content,
  );
}

function adder(option, path, add) {
  return h(
    "div",
    { class: "wide adder", "data-path": idOf(path) },
    button(`+ ${option.label}`, add, { class: "quiet", "data-focus": `add${idOf(path)}` }),
    h("span", { class: "help" }, option.help),
  );
}

const remover = (label, path) =>
  button("×", () => set(path, undefined, true), {
    class: "remove",
    "aria-label": `Remove ${label}`,
    title: "Remove",
  });

const blank = (shape) => (shape.listed ? [blank(shape.listed)] : isPlain(shape) ? "" : {});

// Adds an entry, and takes the keyboard to it.
function add(path, value) {
  set(path, value, true);
  document.querySelector(`[data-path="${CSS.escape(idOf(path))}"] :is(input, select)`)?.focus();
}

function table(option, path, remove) {
  if (get(path) === undefined && !option.required) return adder(option, path, () => add(path, {}));
  const tools = (remove || !option.required) && remover(option.label, path);
  return box(option, path, tools, isLaw(option) ? law(option, path) : fields(option.table, path));
}

function law(option, path) {
  const given = get(path) ?? {};
  const ways = lawWays();
  const forms = ways[given.law] ?? [["min", "max"]];
  const numbers = new Set(["value", ...Object.values(ways).flat(2)]);
  const typed = Object.keys(given).filter((key) => numbers.has(key));
  const fixed = "value" in given;
  const other = ["openturns", "data", "table"].some((key) => key in given);
  const form =
    fixed || other
      ? []
      : (forms.find((keys) => typed.every((key) => keys.includes(key))) ?? forms[0]);
  const choose = ({ target }) => {
    const keep = (ways[target.value] ?? [["min", "max"]])[0];
    const stays = ([key]) => (target.value !== "fixed" && keep.includes(key)) || key === "unit";
    put(path, Object.fromEntries(Object.entries(given).filter(stays)));
    if (target.value === "fixed") put([...path, "value"], "");
    else put([...path, "law"], target.value || undefined);
    edited(true);
  };
  const choices = [
    ["", other ? "as given below" : "a range only"],
    ["fixed", "a fixed value"],
    ...Object.keys(ways).map((n) => [n, n]),
  ];
  const chosen = fixed ? "fixed" : (given.law ?? "");
  if (!choices.some(([name]) => name === chosen)) choices.push([chosen, chosen]);
  const menu = h(
    "select",
    { onchange: choose, "aria-label": "Law", "data-focus": idOf([...path, "law"]) },
    choices.map(([name, words]) => h("option", { value: name, selected: name === chosen }, words)),
  );
  const terse = option.table.map((each) => ({ ...each, terse: true }));
  return h(
    "div",
    { class: "law" },
    h(
      "div",
      { class: "law-head" },
      h(
        "label",
        { class: "field", "data-path": idOf([...path, "law"]) },
        h("span", {}, "Law"),
        menu,
      ),
      lawPicture(path),
    ),
    fields(terse, path, { hidden: ["law"], first: [...(fixed ? ["value"] : form), "unit"] }),
  );
}

function entries(option, path) {
  const items = get(path) ?? [];
  const more = () => add([...path, items.length], blank(option.listed));
  if (!items.length) return adder(option, path, more);
  const inner = (index) => ({
    ...option.listed,
    label: `${option.entry ?? "No."} ${index + 1}`,
    entry: "Entry",
  });
  return box(
    option,
    path,
    null,
    items.map((_, index) => field(inner(index), [...path, index], true)),
    button("+ Another", more, { class: "quiet", "aria-label": `Add to ${option.label}` }),
  );
}

function named(option, path) {
  const names = Object.keys(get(path) ?? {});
  const more = () => {
    let number = names.length + 1;
    while (names.includes(`name${number}`)) number += 1;
    add([...path, `name${number}`], blank(option.named));
  };
  if (!names.length) return adder(option, path, more);
  const entry = (name) => {
    const rename = ({ target }) => {
      const wanted = target.value.trim();
      if (!wanted || names.includes(wanted)) return void (target.value = name);
      put(
        path,
        Object.fromEntries(Object.entries(get(path)).map(([k, v]) => [k === name ? wanted : k, v])),
      );
      setTimeout(() => edited(true)); // once the keyboard has moved on
    };
    const heading = h("input", {
      class: "name",
      value: name,
      onchange: rename,
      "aria-label": "Name",
      spellcheck: "false",
    });
    return field({ ...option.named, label: name, heading }, [...path, name], true);
  };
  return box(
    option,
    path,
    null,
    h("div", { class: "fields" }, names.map(entry)),
    button("+ Another", more, { class: "quiet", "aria-label": `Add to ${option.label}` }),
  );
}

const code = (option, value) =>
  h(
    "div",
    { class: "field wide" },
    h("span", {}, option.label),
    h("code", {}, typeof value === "string" ? value : JSON.stringify(value)),
    h("small", { class: "help" }, "Code can be changed only in the study file."),
  );

function single(option, path, remove) {
  const help = `help${(serial += 1)}`;
  const shared = {
    "data-focus": idOf(path),
    "aria-describedby": help,
    "aria-label": option.label,
    title: option.terse && option.help,
  };
  const isSwitch = option.kinds.join() === "switch" && !option.words.length;
  const control = isSwitch
    ? tick(option, path, shared)
    : option.picks === "file" && !option.listed
      ? file(path, shared)
      : !option.kinds.length && option.words.length && !option.listed
        ? menu(option, path, shared)
        : typed(option, path, shared, remove);
  const wide = option.wide || option.listed || option.picks === "file";
  return h(
    "div",
    { class: `field${wide ? " wide" : ""}${isSwitch ? " switch" : ""}`, "data-path": idOf(path) },
    option.heading
      ? [h("span", { class: "row" }, option.heading, remover(option.label, path)), control]
      : h("label", {}, h("span", {}, option.label), control),
    h("small", { class: "help", id: help, hidden: option.terse }, option.help),
  );
}

function tick(option, path, shared) {
  const change = ({ target }) =>
    set(path, target.checked === Boolean(option.default) ? undefined : target.checked);
  return h("input", {
    type: "checkbox",
    checked: get(path) ?? option.default ?? false,
    onchange: change,
    ...shared,
  });
}

function menu(option, path, shared) {
  const value = get(path) ?? option.default ?? "";
  const words = [...new Set([...(option.default === null ? [""] : []), ...option.words, value])];
  const change = ({ target }) =>
    set(path, target.value === "" || target.value === option.default ? undefined : target.value);
  const blankWord = option.required ? "choose" : "not set";
  return h(
    "select",
    { onchange: change, ...shared },
    words.map((word) => h("option", { value: word, selected: word === value }, word || blankWord)),
  );
}

function file(path, shared) {
  const value = get(path) ?? "";
  const names = [...new Set(["", value, ...app.work.data])];
  const bring = async () => {
    const [chosen] = await pickFiles();
    upload(chosen).then((answer) => set(path, answer.file, true), app.onFault);
  };
  return h(
    "span",
    { class: "row" },
    h(
      "select",
      { onchange: ({ target }) => set(path, target.value || undefined, true), ...shared },
      names.map((name) => h("option", { value: name, selected: name === value }, name || "none")),
    ),
    button("Upload", bring),
  );
}

function typed(option, path, shared, stays) {
  const value = get(path);
  const text =
    value === undefined
      ? ""
      : Array.isArray(value) && option.listed
        ? value.join(", ") || "none"
        : typeof value === "object"
          ? JSON.stringify(value)
          : value;
  const words = [...option.words, ...(option.kinds.includes("switch") ? ["true", "false"] : [])];
  const list =
    words.length > 0 &&
    h(
      "datalist",
      { id: `words${serial}` },
      words.map((word) => h("option", { value: word })),
    );
  const input = h("input", {
    value: String(text),
    placeholder: option.default ?? (option.listed ? "one or more, as in 2, 4" : ""),
    list: list?.id,
    autocomplete: "off",
    spellcheck: "false",
    oninput: ({ target }) =>
      set(path, parsed(option, target.value.trim()) ?? (stays ? "" : undefined)),
    ...shared,
  });
  return [input, list];
}

// "2,5" is never split or guessed at: it stays text, and the study refuses it at this field.
function parsed(shape, text) {
  if (text === "") return undefined;
  if (text === "none" && shape.listed && !shape.kinds.length) return []; // as for no flaw found
  if (shape.listed) {
    const numeric = !shape.listed.kinds.includes("text");
    const parts = text.split(numeric ? /[,;]?\s+|;/ : /\s*[,;]\s+|;/).filter(Boolean);
    const values = parts.map((part) => parsed(shape.listed, part.replace(/,$/, "") || part));
    return values.length === 1 && shape.kinds.length ? values[0] : values;
  }
  const isAnything = !shape.kinds.length && !shape.words.length;
  const takesNumber =
    shape.kinds.includes("number") ||
    (shape.kinds.includes("whole") && !shape.kinds.includes("text"));
  if (NUMBER.test(text) && (takesNumber || isAnything) && Number.isFinite(Number(text)))
    return Number(text);
  if (shape.kinds.includes("switch") && /^(true|false)$/.test(text)) return text === "true";
  return text;
}

// Shows each fault at its field. Returns the sentences that have no field here.
export function markFaults(form, refusal) {
  form.querySelectorAll(".fault").forEach((each) => each.remove());
  form.querySelectorAll("[aria-invalid]").forEach((each) => each.removeAttribute("aria-invalid"));
  if (!refusal?.message) return [];
  const faults = refusal.keys.length
    ? refusal.keys
    : [{ path: mentioned(form, refusal.message), text: refusal.message }];
  const unplaced = [];
  for (const { path, text } of faults) {
    const places = path.map((_, n) =>
      form.querySelector(`[data-path="${CSS.escape(idOf(path.slice(0, n + 1)))}"]`),
    );
    const place = places.findLast(Boolean);
    const sentence = text.replace(/^`[^`]*`:? /, "").replaceAll("`", "");
    if (!place) {
      unplaced.push(text.replaceAll("`", ""));
      continue;
    }
    const note = h(
      "p",
      { class: "fault", role: "alert" },
      sentence.replace(/^is missing.*/, "Needed.").replace(/^(must|cannot|is) /, "This $1 "),
    );
    if (place.matches(".field"))
      place.querySelector(":is(input, select):not(.name)")?.setAttribute("aria-invalid", "true");
    if (place.matches("fieldset, section")) place.firstElementChild.after(note);
    else place.append(note);
  }
  return unplaced;
}

// The field that a message names, as in "`threshold`", "pod.threshold" or "threshold must".
function mentioned(form, message) {
  const paths = [...form.querySelectorAll(".field[data-path], fieldset[data-path]")].map((each) =>
    JSON.parse(each.dataset.path),
  );
  const marks = (path) => [path.join("."), `\`${path.at(-1)}\``, `'${path.at(-1)}'`];
  const isNamed = (path) =>
    path.length > 1 &&
    (message.startsWith(`${path.at(-1)} `) || marks(path).some((mark) => message.includes(mark)));
  return paths.findLast(isNamed) ?? [];
}

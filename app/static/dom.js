// Builds elements. Text only ever becomes text nodes, so names and cells cannot act as markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  show(element, ...children);
  return element;
}

export const h = (tag, attributes, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const button = (label, onclick, attributes = {}) =>
  h("button", { type: "button", onclick, ...attributes }, label);

// Replaces what an element holds. The keyboard stays on the control with the same `data-focus`.
export function show(element, ...children) {
  const old = document.activeElement;
  const focus = element.contains(old) && old.dataset.focus;
  element.replaceChildren(...children.flat(Infinity).filter((each) => each || each === 0));
  const twin = focus && element.querySelector(`[data-focus="${CSS.escape(focus)}"]`);
  if (!twin) return;
  twin.focus();
  if (old.type === "text" && twin.type === "text") {
    twin.value = old.value;
    twin.setSelectionRange(old.selectionStart, old.selectionEnd);
  }
}

// Gives the text typed, or true if there is no field; or null if the user cancels.
export function ask({ title, text, lines, field, value = "", action }) {
  const input = field && h("input", { required: true, pattern: ".*\\S.*", value, autofocus: true });
  const dialog = h("dialog", { "aria-label": title });
  show(
    dialog,
    h(
      "form",
      { method: "dialog" },
      h("h2", {}, title),
      text && h("p", {}, text),
      lines && h("pre", {}, lines.join("\n")),
      input && h("label", {}, field, input),
      h(
        "div",
        { class: "actions" },
        action && button("Cancel", () => dialog.close(), { autofocus: !field }),
        h("button", { class: "primary", value: "yes" }, action ?? "Close"),
      ),
    ),
  );
  document.body.append(dialog);
  dialog.showModal();
  input?.select();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes" ? (input ? input.value.trim() : true) : null);
    });
  });
}

export function pickFiles(multiple = false) {
  const input = h("input", { type: "file", multiple });
  input.click();
  return new Promise((resolve) =>
    input.addEventListener("change", () => resolve([...input.files])),
  );
}

export const short = (number, digits = 3) => String(Number(number.toPrecision(digits)));

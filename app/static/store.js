// The work in hand, and the server that keeps it.

import { ask } from "./dom.js";

// Filled at the start: schema, examples, folder, uploadLimit and work.
export const app = { onEdit() {} };

export class Refusal extends Error {
  constructor(fault) {
    // Every file is in the app's folder, so its whole path says nothing.
    super(fault.error?.replaceAll(`${app.folder}/`, ""));
    Object.assign(this, { keys: [] }, fault);
  }
}

async function request(address, options) {
  let response;
  try {
    response = await fetch(address, options);
  } catch {
    throw new Refusal({
      error: "The app has stopped. Start `ndtstats app` again: your work is kept.",
    });
  }
  if (response.ok) return response;
  const isJson = response.headers.get("content-type")?.includes("json");
  throw new Refusal(isJson ? await response.json() : { error: await response.text() });
}

// Asks the user where the server wants consent. Consent to run code lasts as long as the tab.
export async function api(action, body = {}) {
  const ticket = action === "run" ? sessionStorage.ticket : undefined;
  try {
    const options = { method: "POST", body: JSON.stringify({ ticket, ...body }) };
    return await (await request(`/api/${action}`, options)).json();
  } catch (refusal) {
    const { consent } = refusal;
    if (!consent) throw refusal;
    if (!(await ask({ ...consent, title: consent.question }))) throw new Refusal({ stopped: true });
    if (action === "run") sessionStorage.ticket = consent.ticket;
    return api(action, { ...body, ticket: consent.ticket });
  }
}

export async function upload(file, brought = {}) {
  if (file.size > app.uploadLimit) {
    const error = `${file.name} is over the limit of ${app.uploadLimit / 1e6} MB. Copy it into ${app.folder}, and choose it there.`;
    throw new Refusal({ error });
  }
  await kept();
  const query = new URLSearchParams({ name: file.name });
  for (const [name, stored] of Object.entries(brought)) {
    query.append("with", name);
    query.append("as", stored);
  }
  const answer = await (
    await request(`/api/upload?${query}`, { method: "POST", body: file })
  ).json();
  app.work.data = answer.data;
  return answer;
}

export async function download(name) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await (await request(`/download/${name}`)).blob());
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export const get = (path) => path.reduce((value, key) => value?.[key], app.work.study);

// `undefined` removes the key.
export function put(path, value) {
  const last = path.at(-1);
  if (value === undefined && get(path) === undefined) return;
  let holder = app.work.study;
  path.slice(0, -1).forEach((key, depth) => {
    if (typeof holder[key] !== "object")
      holder[key] = typeof path[depth + 1] === "number" ? [] : {};
    holder = holder[key];
  });
  if (value !== undefined) holder[last] = value;
  else if (Array.isArray(holder)) holder.splice(last, 1);
  else delete holder[last];
}

let sending = null;
let unsent = false;

// Every change goes to the server at once, in order, so that a reload loses nothing.
export function keep() {
  unsent = true;
  sending ??= (async () => {
    while (unsent) {
      unsent = false;
      await api("draft", { study: app.work.study }).catch(() => {});
    }
    sending = null;
  })();
}

export const kept = () => sending;

addEventListener("pagehide", () => {
  if (sending) navigator.sendBeacon("/api/draft", JSON.stringify({ study: app.work.study }));
});

// `redraw` is for changes that the form does not show already.
export function edited(redraw = false) {
  app.work.changed = true;
  keep();
  app.onEdit(redraw);
}

export function set(path, value, redraw = false) {
  put(path, value);
  edited(redraw);
}

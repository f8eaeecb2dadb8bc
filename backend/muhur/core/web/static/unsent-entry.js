// Makes an entry of a form, once it passes the checks that a phone can make.
import { fill, staff } from "./offline-settings.js";
import { Trouble } from "./page.js";

const keys = new WeakMap();

// The same answers keep their key, so that pressing the button again is no second entry.
for (const type of ["input", "change", "reset"]) {
  document.addEventListener(type, ({ target }) => keys.delete(target.form ?? target));
}

export async function entryOf(form, data, { page, title, summary, checks, isSigned }) {
  const fields = {}, files = [];
  for (const [field, value] of data) {
    // The bytes are copied, as a phone may remove the camera's file.
    if (value instanceof File) files.push({ field, name: value.name, type: value.type, bytes: await value.arrayBuffer() });
    else if (field !== "csrf") fields[field] = value;
  }
  for (const { name } of form.elements) {
    const file = files.find(({ field }) => field === name);
    const text = file ? String.fromCharCode(...new Uint8Array(file.bytes.slice(0, 16))) : asSent(fields[name] ?? "");
    const failed = checks[name]?.find(([pattern]) => !new RegExp(pattern).test(text));
    if (failed) throw new Trouble(failed[1], name);
  }
  const shown = { ...fields };
  for (const choice of form.querySelectorAll("input:checked")) shown[choice.name] = choice.labels[0].textContent.trim();
  if (!keys.has(form)) keys.set(form, newKey());
  const action = form.getAttribute("action"), key = keys.get(form), at = Date.now();
  return { state: "waiting", staff, key, at, action, fields, files, page, title, summary: fill(summary, shown), isSigned };
}

const asSent = (text) => text.replace(/\r?\n/g, "\r\n");

const newKey = () => Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, "0")).join("");

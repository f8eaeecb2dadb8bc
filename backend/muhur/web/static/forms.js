// Sends every form without leaving the page, so that an error appears beside its field and nothing typed is lost.
import { Trouble, say } from "./page.js";
import * as wallet from "./wallet.js";

const MAX_STEPS = 6;

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (form.getAttribute("method") !== "post" || event.defaultPrevented) return;
  event.preventDefault();
  if (form.ariaBusy === "true") return;
  form.ariaBusy = "true";
  clear(form);
  try {
    location.assign(await send(form, new FormData(form, event.submitter)));
  } catch (error) {
    form.ariaBusy = "false";
    showError(form, error);
  }
});

// The back button can bring a page back as it was left.
addEventListener("pageshow", (event) => event.persisted && location.reload());

async function send(form, data) {
  const progress = (text) => note(form, "progress", "status", text);
  checkSizes(form);
  if ("connect" in form.dataset) data.set("account", await wallet.connect(progress));
  for (let step = 0; step < MAX_STEPS; step++) {
    const answer = await post(form, data);
    for (const [name, value] of Object.entries(answer.fields ?? {})) data.set(name, value);
    if (answer.sign) data.set("signature", await wallet.sign(answer.account, answer.sign, progress));
    if (answer.transaction) await wallet.transact(answer.account, answer.transaction, progress);
    if (answer.location) return answer.location;
  }
  throw new Trouble(say("reverted"));
}

async function post(form, data) {
  const body = form.enctype === "multipart/form-data" ? data : new URLSearchParams(data);
  let response, answer;
  try {
    response = await fetch(form.getAttribute("action"), { method: "POST", body, headers: { Accept: "application/json" } });
    answer = await response.json();
  } catch {
    throw new Trouble(say("offline"));
  }
  if (!response.ok) throw new Trouble(answer.detail, answer.field);
  return answer;
}

function checkSizes(form) {
  for (const input of form.querySelectorAll("input[data-max-bytes]")) {
    if (input.files[0]?.size > Number(input.dataset.maxBytes)) throw new Trouble(input.dataset.tooLarge, input.name);
  }
}

function showError(form, error) {
  const input = error.field && form.querySelector(`[name="${CSS.escape(error.field)}"]:not([type=hidden])`);
  const message = note(form, "error", "alert", error.message);
  if (!input) return message.scrollIntoView({ block: "nearest" });
  (input.closest(".choice") ?? input).before(message);
  input.ariaInvalid = "true";
  input.focus();
}

function note(form, className, role, textContent) {
  clear(form);
  const message = Object.assign(document.createElement("p"), { className, role, textContent });
  message.dataset.note = "";
  form.append(message);
  return message;
}

function clear(form) {
  for (const message of form.querySelectorAll("[data-note]")) message.remove();
  for (const input of form.querySelectorAll("[aria-invalid]")) input.ariaInvalid = null;
}

// Sends every form without leaving the page, so that an error appears beside its field and nothing typed is lost.
import * as drafts from "./drafts.js";
import { Trouble, say } from "./page.js";
import * as passkey from "./passkey.js";
import { storing } from "./pending.js";
import * as wallet from "./wallet.js";

const MAX_STEPS = 6;

const offline = worksOffline() ? import("./offline.js").catch(() => null) : null;

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (form.getAttribute("method") !== "post" || event.defaultPrevented) return;
  event.preventDefault();
  if (form.ariaBusy === "true") return;
  if (form.dataset.confirm && !confirm(form.dataset.confirm)) return;
  form.ariaBusy = "true";
  clear(form);
  try {
    const action = event.submitter?.getAttribute("formaction") ?? form.getAttribute("action");
    const data = new FormData(form, event.submitter), progress = (text) => note(form, "progress", "status", text);
    checkSizes(form);
    const sendNow = () => send(form, action, data, progress);
    const answer = await ((await offline)?.submit(form, data, sendNow, progress) ?? sendNow());
    if (answer.location) {
      drafts.sent(form, answer.location);
      return location.assign(answer.location);
    }
    if (answer.show) return show(form, answer.show);
    form.ariaBusy = "false";
    clear(form);
  } catch (error) {
    form.ariaBusy = "false";
    showError(form, error);
  }
});

// A filter or a download is sent by the browser itself, so its range of days is checked here.
document.addEventListener("submit", (event) => {
  const form = event.target, { since, until } = form.elements;
  if (form.getAttribute("method") === "post" || !since || !until) return;
  clear(form);
  if (!(until.valueAsNumber < since.valueAsNumber)) return;
  event.preventDefault();
  showError(form, new Trouble(say("endsBeforeStart"), "until"));
});

document.addEventListener("input", (event) => event.target.form?.querySelector("[data-answer]")?.replaceChildren());

// The back button can bring a page back as it was left.
addEventListener("pageshow", (event) => event.persisted && location.reload());

// Once a browser has opened a page that works with no signal, every staff page takes part.
function worksOffline() {
  if (!document.getElementById("offline")) return false;
  return Boolean(document.querySelector("[data-manifest]") ?? storing(() => localStorage.getItem("muhur.manifest")));
}

async function send(form, action, data, progress) {
  if ("connect" in form.dataset) data.set("account", await wallet.connect(progress));
  for (let step = 0; step < MAX_STEPS; step++) {
    const answer = await post(form, action, data);
    for (const [name, value] of Object.entries(answer.fields ?? {})) data.set(name, value);
    if (answer.passkey) data.set("credential", await passkey.ask(answer.passkey, progress));
    if (answer.sign) data.set("signature", await wallet.sign(answer.account, answer.sign, progress));
    if (answer.transaction) await wallet.transact(answer.account, answer.transaction, progress);
    if (answer.location || answer.show) return answer;
  }
  throw new Trouble(say("reverted"));
}

async function post(form, action, data) {
  const body = form.enctype === "multipart/form-data" ? data : new URLSearchParams(data);
  let response, answer;
  try {
    response = await fetch(action, { method: "POST", body, headers: { Accept: "application/json" } });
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

// The server has rendered and escaped it, like any page.
function show(form, html) {
  const place = form.querySelector("[data-answer]");
  place.replaceChildren(...new DOMParser().parseFromString(html, "text/html").body.childNodes);
  if (place.querySelector("[data-saved]")) drafts.sent(form, location.href);
  form.ariaBusy = "false";
  place.focus();
}

function showError(form, error) {
  const input = error.field && form.querySelector(`[name="${CSS.escape(error.field)}"]:not([type=hidden])`);
  const message = note(form, "error", "alert", error.message);
  message.append(...(error.links ?? []));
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

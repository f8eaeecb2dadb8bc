// The page's side of service-worker.js: having pages saved, saying that this one is a copy, and removing them all.
import { element, manifest, say, showTime } from "./offline-settings.js";
import { pause } from "./page.js";

const { savedAt, madeAt } = document.documentElement.dataset;
const notice = element("p", { className: "callout warn", role: "status" });
const all = (selector) => document.querySelectorAll(selector);

export const isCopy = savedAt !== undefined;
export const isFallback = document.querySelector("[data-fallback]") !== null;

// `changed` names pages whose copies are out of date, however new they are.
export async function save(changed = []) {
  const show = (state) => all("[data-saving]").forEach((line) => (line.hidden = line.dataset.saving !== state));
  if (!navigator.serviceWorker) return show("impossible");
  show("running");
  try {
    await navigator.serviceWorker.register("/app/static/service-worker.js", { scope: "/app" });
    show((await ask((await navigator.serviceWorker.ready).active, { manifest, changed })) ? "done" : "failed");
  } catch (error) {
    show(error.name === "SecurityError" ? "impossible" : "failed");
  }
}

export const remove = async () => globalThis.caches?.delete("muhur.saved").catch(() => {});

export async function owner() {
  const saved = await globalThis.caches?.match("/app/saved-manifest").catch(() => null);
  return (await saved?.json())?.staff;
}

// Opens the server's own page, even if that takes longer than a copy would.
export async function goLive(address) {
  const worker = navigator.serviceWorker?.controller;
  if (worker) await Promise.race([ask(worker, { hasSignal: true }), pause(1000)]);
  if (address) location.assign(address);
  else location.reload();
}

// A copy may be opened on a later day.
export function showDay() {
  // The server's time is reckoned from how long ago the page was saved, as the phone's clock may be wrong.
  const now = Number(madeAt) + Math.max(0, Date.now() - savedAt);
  for (const part of all("[data-from], [data-until]")) {
    part.hidden = now < Date.parse(part.dataset.from) || now >= Date.parse(part.dataset.until);
  }
}

export function showCopy(hasSignal) {
  showDay();
  for (const part of all("[data-if-live], [data-if-saved]")) part.hidden = "ifLive" in part.dataset;
  const text = say(hasSignal ? "signalIsBack" : "savedCopy", { time: showTime(Number(madeAt)) });
  if (notice.textContent.startsWith(text) || isFallback) return;
  notice.replaceChildren(text);
  if (hasSignal) notice.append(" ", element("button", { className: "link", onclick: () => goLive() }, say("reload")));
  document.querySelector("main").prepend(notice);
}

function ask(worker, message) {
  const { port1, port2 } = new MessageChannel();
  worker.postMessage(message, [port2]);
  return new Promise((resolve) => (port1.onmessage = ({ data }) => resolve(data)));
}

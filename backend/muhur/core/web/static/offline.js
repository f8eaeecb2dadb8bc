// Working with no signal. forms.js loads this, and hands it every form.
//
// A page takes part by naming a manifest in `data-manifest`. That address answers with who is signed in (`staff`,
// `csrf`, `language`) and what to save: `home`, `pages`, and a `fallback` to show in place of any other page.
//
// A form waits on the phone if it holds a JSON script marked `data-keep`:
//   page       what the entry is about. The entries of one page are sent in order.
//   title      and `summary` name it in the list. A {field} in the summary stands for what was entered.
//   checks     by field: patterns that it must match, each with what to say otherwise.
//   isSigned   whether the page that the server answers with asks for a signature.
//   ifWaiting  what to say if this form already waits, where it may not wait twice.
// It is sent with `key`, which the server must take only once, and `waited_ms`.
import { say, staff } from "./offline-settings.js";
import { Trouble } from "./page.js";
import * as pages from "./saved-pages.js";
import { entryOf } from "./unsent-entry.js";
import * as list from "./unsent-list.js";
import * as sender from "./unsent-sender.js";
import * as store from "./unsent-store.js";

const RETRY_MILLISECONDS = 10_000, SENT_SHOWN_MILLISECONDS = 12 * 3600_000;

// The entries whose outcome a form of this page shows itself.
const inForms = new Map();
let syncing = null, isSignedOut = false, isTouched = false, lastKept = null;

export function submit(form, data, sendNow, progress) {
  const settings = form.querySelector("[data-keep]"), action = form.getAttribute("action");
  if (settings) return keep(form, data, JSON.parse(settings.textContent), sendNow, progress);
  if (action === "/app/staff/sign-out") return signOut(sendNow);
  if (action === "/app/staff/sign-in") return signIn(sendNow);
  return sendNow();
}

// An entry is stored before it is sent, with a signal too, so that closing the page in mid-send loses nothing.
async function keep(form, data, settings, sendNow, progress) {
  const entry = await entryOf(form, data, settings);
  const isTwin = (other) => other.state === "waiting" && other.staff === staff && other.action === entry.action;
  if (settings.ifWaiting && (await store.all()).some(isTwin)) throw new Trouble(settings.ifWaiting);
  const id = await store.add(entry).catch(() => null), corrected = inForms.get(form);
  if (!id) return sendUnkept(entry, data, sendNow);
  inForms.set(form, id);
  if (corrected) await store.remove(corrected);
  navigator.storage?.persist?.();

  if (!pages.isCopy) {
    progress(say("sending"));
    await syncing;
    await sync();
    const outcome = (await store.all()).find((other) => other.id === id);
    if (outcome?.state === "sent") return store.remove(id).then(() => ({ location: outcome.location }));
    if (outcome?.state === "refused") throw new Trouble(outcome.reason, outcome.field);
  }
  inForms.delete(form);
  form.reset();
  [lastKept, isTouched] = [id, false];
  await draw();
  list.focus();
  if (pages.isCopy) sync();
  return {};
}

// The phone's storage is full or switched off.
function sendUnkept({ key }, data, sendNow) {
  data.set("key", key);
  return sendNow().catch((error) => {
    throw error.field ? error : new Trouble(`${error.message} ${say("notKept")}`);
  });
}

// The saved pages go first, so that they go even with no signal, and again in case another tab has saved them anew.
async function signOut(sendNow) {
  const own = (await store.all()).filter((entry) => entry.staff === staff);
  const count = own.filter(({ state }) => state !== "sent").length;
  if (count && !confirm(say("signOut", { count }))) return {};
  await Promise.all([pages.remove(), ...own.filter(({ state }) => state === "sent").map(({ id }) => store.remove(id))]);
  return sendNow().finally(pages.remove);
}

async function signIn(sendNow) {
  const answer = await sendNow(), owner = await pages.owner();
  if (owner && owner !== (await sender.signIn())?.staff) await pages.remove();
  return answer;
}

function sync() {
  return (syncing ??= sendAndFollow().catch(console.error).finally(() => (syncing = null)));
}

async function sendAndFollow() {
  const isWaiting = (await store.all()).some((entry) => entry.state === "waiting" && entry.staff === staff);
  if (!isWaiting && !pages.isCopy) return;
  const signedIn = await sender.signIn();
  if (pages.isCopy) pages.showCopy(signedIn !== null);
  if (!signedIn) return;
  isSignedOut = signedIn.staff !== staff;
  const sent = await sender.sendAll(signedIn);
  if (sent.length) pages.save([signedIn.home, ...sent]);
  await draw();

  // A page on which nothing has been touched goes on by itself: to what follows its entry, or to its live version.
  const last = (await store.all()).find(({ id }) => id === lastKept);
  if (isTouched && !pages.isFallback) return;
  if (last?.state === "sent") await pages.goLive(last.location);
  else if (pages.isCopy && !last && !wasJustReloaded()) await pages.goLive();
}

const wasJustReloaded = () =>
  performance.getEntriesByType("navigation")[0]?.type === "reload" && performance.now() < RETRY_MILLISECONDS;

async function draw() {
  const entries = await store.all(), hidden = [...inForms.values()];
  list.draw(entries.filter((entry) => !hidden.includes(entry.id) && !isReplaced(entry, entries)), isSignedOut);
}

const isReplaced = (entry, entries) =>
  entry.state === "sent" && entries.some((other) => other.id > entry.id && other.page === entry.page && other.state !== "refused");

// The note that an entry was sent goes once its next page has been opened.
async function removeOldNotes() {
  const entries = await store.all();
  for (const entry of entries.filter(({ state }) => state === "sent")) {
    const isFollowed = !pages.isCopy && entry.isSigned && entry.location === location.pathname;
    const isOld = Date.now() - entry.sentAt > SENT_SHOWN_MILLISECONDS;
    if (isFollowed || isOld || isReplaced(entry, entries)) await store.remove(entry.id);
  }
}

function syncIfSeen() {
  if (document.hidden) return;
  if (pages.isCopy) pages.showDay();
  sync();
}

for (const type of ["click", "input"]) document.addEventListener(type, () => (isTouched = true));
addEventListener("online", async () => {
  await syncing;
  syncIfSeen();
});
document.addEventListener("visibilitychange", syncIfSeen);
setInterval(syncIfSeen, RETRY_MILLISECONDS);
store.onChange(draw);
if (pages.isCopy) pages.showCopy(false);
else if (staff) pages.save();
removeOldNotes().finally(draw).finally(syncIfSeen);

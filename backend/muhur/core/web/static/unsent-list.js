// Shows, at the top of the page, the entries that this phone holds. Those of other people are only counted.
import { element, say, showTime, staff } from "./offline-settings.js";
import * as store from "./unsent-store.js";

const TONES = { waiting: "warn", refused: "bad", sent: "good" };
const list = element("div", { className: "unsent no-print", role: "status", tabIndex: -1 });
let drawn = "";

export function draw(entries, isSignedOut) {
  const state = JSON.stringify([isSignedOut, entries.map(({ id, state }) => [id, state])]);
  if (state === drawn) return;
  drawn = state;
  const own = entries.filter((entry) => entry.staff === staff);
  const count = entries.filter((entry) => entry.staff !== staff && entry.state !== "sent").length;
  for (const image of list.querySelectorAll("img")) URL.revokeObjectURL(image.src);
  list.replaceChildren(...own.map((entry) => card(entry, isSignedOut)));
  if (count) list.append(element("p", { className: "callout" }, say("ofOthers", { count })));
  if (!list.isConnected) (document.querySelector("main > h1") ?? document.querySelector("main > *")).before(list);
  for (const tag of document.querySelectorAll("[data-if-unsent]")) {
    tag.hidden = !own.some((entry) => entry.state === "waiting" && entry.page === tag.dataset.ifUnsent);
  }
}

export function focus() {
  list.focus({ preventScroll: true });
  list.lastElementChild?.scrollIntoView({ block: "center" });
}

function card(entry, isSignedOut) {
  const { state, isSigned } = entry, isToSign = state === "sent" && isSigned;
  return element(
    "div",
    { className: `callout ${TONES[state]}` },
    element("p", {}, element("a", { href: entry.page }, element("strong", {}, entry.title)), ` · ${showTime(entry.at)}`),
    element("p", { className: "typed" }, entry.summary),
    element("p", {}, ...standing(entry, isSignedOut)),
    state === "refused" && entry.files[0] && photo(entry.files[0]),
    element(
      "p",
      { className: "actions" },
      isToSign && element("a", { className: "button", href: entry.location }, say("sign")),
      element("button", { className: "link", onclick: () => discard(entry) }, say(state === "sent" ? "dismiss" : "discard")),
    ),
  );
}

function standing({ state, reason, isSigned }, isSignedOut) {
  if (state === "sent") return [say("sent")];
  if (state === "refused") return [say("refused", { reason })];
  if (isSignedOut) return [element("a", { href: "/app/staff/sign-in" }, say("signInToSend"))];
  return [say("waiting"), isSigned && ` ${say("waitingToSign")}`];
}

function photo({ bytes, type }) {
  // Only as a picture: the file's own type could make a page of it.
  const src = URL.createObjectURL(new Blob([bytes], { type: /^image\/\w+$/.test(type) ? type : "image/jpeg" }));
  return element("details", {}, element("summary", {}, say("photo")), element("img", { className: "photo", src, alt: say("photo") }));
}

function discard({ id, state }) {
  if (state === "sent" || confirm(say(state === "refused" ? "discardRefused" : "discardWaiting"))) store.remove(id);
}

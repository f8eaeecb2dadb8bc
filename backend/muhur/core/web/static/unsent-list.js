// Shows, at the top of the page, the entries that this phone holds. Those of other people are only counted.
import { element, say, showTime, staff } from "./offline-settings.js";
import * as store from "./unsent-store.js";

const TONES = { refused: "bad", sent: "good", waiting: "warn" };
const list = element("div", { className: "unsent no-print", role: "status", tabIndex: -1 });
const unfolded = new Map();
let drawn = "";

export function draw(entries, isSignedOut) {
  const state = JSON.stringify([isSignedOut, entries.map(({ id, state }) => [id, state])]);
  if (state === drawn) return;
  drawn = state;
  const own = entries.filter((entry) => entry.staff === staff);
  const count = entries.filter((entry) => entry.staff !== staff && entry.state !== "sent").length;
  for (const image of list.querySelectorAll("img")) URL.revokeObjectURL(image.src);
  const isHere = (entry) => `${location.pathname}/`.startsWith(`${entry.page}/`);
  list.replaceChildren(
    ...own.filter(isHere).map((entry) => card(entry, `callout ${TONES[entry.state]}`, ...standing(entry))),
    ...Object.keys(TONES).flatMap((state) => group(state, own.filter((entry) => entry.state === state && !isHere(entry)))),
  );
  if (isSignedOut && own.some((entry) => entry.state === "waiting")) {
    list.append(element("p", { className: "callout bad" }, element("a", { href: "/app/staff/sign-in" }, say("signInToSend"))));
  }
  if (count) list.append(element("p", { className: "callout" }, say("ofOthers", { count })));
  if (!list.isConnected) (document.querySelector("main > h1") ?? document.querySelector("main > *")).after(list);
  for (const tag of document.querySelectorAll("[data-if-unsent]")) {
    tag.hidden = !own.some((entry) => entry.state === "waiting" && entry.page === tag.dataset.ifUnsent);
  }
}

export function focus() {
  list.focus({ preventScroll: true });
  scrollTo(0, 0);
}

// The entries of other pages are folded away, so that a day of them leaves the page in sight. On the page above
// theirs, those that need the visitor start unfolded.
function group(state, entries) {
  if (entries.length === 0) return [];
  const open = unfolded.get(state) ?? (state !== "waiting" && entries[0].page.startsWith(`${location.pathname}/`));
  const summary = element("summary", {}, say(`${state}Count`, { count: entries.length }));
  const cards = entries.map((entry) => card(entry, "", ...(state === "refused" ? standing(entry) : [])));
  const folded = element("details", { className: `callout ${TONES[state]}`, open }, summary, ...cards);
  summary.onclick = () => unfolded.set(state, !folded.open);
  return [folded];
}

function card(entry, className, ...sentences) {
  const { state, isSigned } = entry, isToSign = state === "sent" && isSigned;
  const made = element(
    "div",
    { className },
    element("p", {}, element("a", { href: entry.page }, element("strong", {}, entry.title)), ` · ${showTime(entry.at)}`),
    element("p", { className: "typed" }, entry.summary),
    sentences.length && element("p", {}, ...sentences),
    state === "refused" && entry.files[0] && photo(entry.files[0]),
    element(
      "p",
      { className: "actions" },
      isToSign && element("a", { className: "button", href: entry.location }, say("sign")),
      element("button", { className: "link", onclick: () => discard(entry) }, say(state === "sent" ? "dismiss" : "discard")),
    ),
  );
  made.dataset.state = state;
  return made;
}

function standing({ state, reason, isSigned }) {
  if (state === "sent") return [say("sent")];
  if (state === "refused") return [say("refused", { reason })];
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

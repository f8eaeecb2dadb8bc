// Keeps what a member of staff has typed and not sent while its page loads again, as it does after any other form.
//
// It stays in this tab's sessionStorage, for this address and member of staff, until they sign out. Nothing is kept of
// a form that has a password or is in a dialog, of a one-time code, or of a field marked `data-secret`.
import { say, staff } from "./page.js";
import { storing } from "./pending.js";

const KEY = "muhur.drafts";
const MOST_PAGES = 20;
const TYPED = new Set(["textarea", "text", "email", "tel", "url", "number", "date"]);
const TICKED = new Set(["checkbox", "radio"]);

const addressOf = ({ pathname, search }) => pathname + search;
let sentForm = null, nextAddress = addressOf(location);

// A form has been taken, and leads to `destination`.
export function sent(form, destination) {
  const next = new URL(destination, location.href);
  sentForm = form;
  if (next.pathname === location.pathname) nextAddress = addressOf(next);
}

function fields() {
  return [...document.querySelectorAll("main :is(input, textarea, select)")].filter((field) => {
    const { form, type } = field;
    if (field.closest("dialog, [data-secret], [autocomplete=one-time-code]")) return false;
    if (!form) return type === "textarea" && field.id;
    if (form.getAttribute("method") !== "post" || form.querySelector("[type=password]")) return false;
    return TYPED.has(type) || TICKED.has(type) || type === "select-one";
  });
}

const nameOf = (field) =>
  [field.form?.getAttribute("action"), field.id || field.name, !field.id && TICKED.has(field.type) && field.value].join(" ");

const valueOf = (field) => (TICKED.has(field.type) ? field.checked : field.value);

// What the server put into the field.
function servedIn(field) {
  if (TICKED.has(field.type)) return field.defaultChecked;
  if (!field.options) return field.defaultValue;
  return ([...field.options].find((option) => option.defaultSelected) ?? field.options[0])?.value ?? "";
}

function put(field, value) {
  field[TICKED.has(field.type) ? "checked" : "value"] = value;
}

// A choice is kept only with the text that it belongs to.
function unsent() {
  const changed = fields().filter((field) => !(sentForm && field.form === sentForm) && valueOf(field) !== servedIn(field));
  const withText = new Set(changed.filter(({ type }) => TYPED.has(type)).map(({ form }) => form));
  return changed
    .filter(({ form }) => withText.has(form))
    .map((field) => ({ name: nameOf(field), value: valueOf(field), served: servedIn(field), isText: TYPED.has(field.type) }));
}

function stored() {
  const kept = storing(() => JSON.parse(sessionStorage.getItem(KEY)));
  return kept?.staff === staff ? kept.pages : {};
}

function store(pages) {
  const latest = Object.entries(pages).filter(([, drafts]) => drafts.length).slice(-MOST_PAGES);
  storing(() => {
    sessionStorage.removeItem(KEY);
    if (latest.length) sessionStorage.setItem(KEY, JSON.stringify({ staff, pages: Object.fromEntries(latest) }));
  });
}

// Text goes back only into a field that is as it was. Otherwise it would hide what somebody else has saved there.
function restore(drafts) {
  const byName = new Map(fields().map((field) => [nameOf(field), field]));
  for (const { name, value, served, isText } of drafts) {
    const field = byName.get(name);
    if (!field) {
      if (isText && value) document.querySelector("main").prepend(notice("callout warn typed", say("draftLeft", { text: value })));
    } else if (servedIn(field) === served) {
      if (!field.options || [...field.options].some((option) => option.value === value)) put(field, value);
      if (isText) tell(field, notice("hint", say("draftKept")));
    } else if (servedIn(field) !== value) {
      put(field, servedIn(field));
      if (isText) tell(field, notice("callout warn typed", say("draftOvertaken", { text: value })));
    }
  }
}

function notice(className, textContent) {
  const message = Object.assign(document.createElement("p"), { className, role: "status", textContent });
  message.dataset.draft = "";
  return message;
}

function tell(field, message) {
  field.after(message);
  for (let folded = field.closest("details"); folded; folded = folded.parentElement.closest("details")) folded.open = true;
}

if (staff) {
  const { [addressOf(location)]: own = [], ...others } = stored();
  store(others);
  restore(own);
  addEventListener("pagehide", () => store({ ...stored(), [nextAddress]: unsent() }));
} else if (location.pathname === "/app/staff/sign-in") {
  store({});
}

// An entry in plain words. A reason is worded as core/web/phrasing.py words it on the citizen's own pages.
const { sentences: given, timeZone } = JSON.parse(document.getElementById("sentences").textContent);
const sentences = new Map(Object.entries(given));
const locale = document.documentElement.lang.replace("en", "en-GB");
const UNITS = Object.entries({ year: 365 * 86400, month: 30 * 86400, week: 7 * 86400, day: 86400, hour: 3600, minute: 60, second: 1 });
const times = new Intl.DateTimeFormat(locale, {
  ...{ day: "numeric", month: "short", year: "numeric", hour: "2-digit", minute: "2-digit" },
  ...{ timeZone, timeZoneName: "short" },
});

export const say = (name, values = {}) => sentences.get(name).replace(/\{(\w+)\}/g, (_, key) => values[key]);
export const named = (prefix, code) => sentences.get(`${prefix}.${code}`) ?? String(code);
export const when = (time) => (Number.isNaN(Number(new Date(time))) ? String(time) : times.format(new Date(time)));
export const number = (value, decimals = 0) => value.toLocaleString(locale, { minimumFractionDigits: decimals });

export function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), className && { className });
  made.append(...children.filter(Boolean));
  return made;
}

// Its kind, the figure that it is about, and its result.
export function summary({ envelope: { kind, outcome }, facts }) {
  const { reading, real, after, lira } = facts?.value ?? {};
  const m3 = reading?.index ?? real?.index ?? (kind === "meter.corrected" && !after?.void ? after?.m3 : undefined);
  return [
    named("kind", kind),
    m3 !== undefined && `${m3} m³`,
    lira !== undefined && `${number(Number(lira), 2)} TL`,
    ...["level", "result"].filter((key) => key in outcome).map((key) => named(key, outcome[key])),
    "score" in outcome && say("score", outcome),
  ].filter(Boolean).join(" · ");
}

// A list item for each of its sealed reasons.
export function reasons(entry) {
  const items = Array.isArray(entry.reasons?.value) ? entry.reasons.value.filter((item) => typeof item?.signal === "string") : [];
  const points = (item) => "points" in item && element("strong", "", `${item.points < 0 ? "" : "+"}${item.points}`);
  return items.map((item) => element("li", "split", element("span", "", reason(item)), points(item)));
}

function reason({ signal, values: sealed }) {
  const values = Object.fromEntries(Object.entries(sealed ?? {}).map(([name, value]) => [name, shown(signal, name, value)]));
  if (/^\d+$/.test(values.hours)) values.span = span(values.hours * 3600);
  const bare = !Object.keys(values).length && sentences.get(`signal.${signal}.bare`);
  const sentence = bare || sentences.get(`signal.${signal}`);
  return sentence?.replace(/%(?:%|\((\w+)\)s)/g, (_, name) => (name ? values[name] : "%")) ?? signal.split(".").at(-1);
}

// As in `phrasing.py`: the names of values that are ids or someone's text.
const NAMES_TEXT = /^(rule|shadow|action|serial|(.*_)?(id|name|text))$/;

function shown(signal, name, value) {
  if (signal.startsWith("credit_")) return number(rounded(Number(value)));
  const isToTheCent = !NAMES_TEXT.test(name) && /^-?\d{1,20}\.\d\d$/.test(value);
  return isToTheCent ? number(Number(value), Number.isInteger(Number(value)) ? 0 : 2) : value;
}

function span(seconds) {
  const [unit, length] = UNITS.find(([, length]) => seconds / length >= 1.5) ?? UNITS.at(-1);
  return rounded(seconds / length).toLocaleString(locale, { style: "unit", unit, unitDisplay: "long" });
}

// A half goes to the even neighbour, as in Python.
const rounded = (value) => (Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value)) + 0;

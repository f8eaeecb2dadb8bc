// One field, counter or number in a row of the rule form. Its parameter decides what else it asks for.
import { fill, isAt, offer, part, showParts } from "./rule-parts.js";

const template = document.getElementById("rule-term").content.firstElementChild;
const OF_MONEY = ["sum", "avg", "min", "max"];

export const chosen = (term) => part(term, "parameter").selectedOptions[0];

export const hasNumbers = ({ dataset }) => ["number", "pairs"].includes(dataset.kind);

// With no parameter, it takes the first that the desk has.
export function newTerm(desk, values = {}) {
  const term = template.cloneNode(true);
  fill(term, { parameter: [...part(template, "parameter").options].find((option) => isAt(option, desk)).value, ...values });
  return term;
}

// Offers the desk's parameters that `fits` passes. What is chosen stays, and is marked if the desk does not have it.
export function fitTerm(term, desk, fits) {
  const value = (name) => part(term, name).value;
  const [parameter, measure] = [value("parameter"), value("measure")];
  const isCounter = parameter === "counter";
  const hasWhat = isCounter || parameter === "since";
  const hasBy = hasWhat || ["km", "in_a_row"].includes(parameter);
  const hasOf = isCounter && measure === "distinct";
  showParts(term, {
    sign: Boolean(term.previousElementSibling),
    number: parameter === "number",
    key: parameter === "meta",
    measure: isCounter,
    of: hasOf,
    of_key: hasOf && value("of") === "meta",
    what: hasWhat,
    event_type: hasWhat && value("what") === "other",
    by: hasBy,
    by_key: hasBy && value("by") === "meta",
    has_window: parameter === "in_a_row",
    window: isCounter || (parameter === "in_a_row" && part(term, "has_window").checked),
    in_lira: isCounter && OF_MONEY.includes(measure),
    is_honest: isCounter && value("what") !== "frauds",
  });
  for (const [name, passes] of [["parameter", fits], ["by", () => true]]) {
    const select = part(term, name);
    offer(select, [...part(template, name).options].filter((each) => each.value === select.value || (isAt(each, desk) && passes(each))));
    const isMisfit = !select.hidden && !isAt(select.selectedOptions[0], desk);
    select.toggleAttribute("data-foreign", isMisfit);
    select.ariaInvalid = isMisfit ? "true" : null;
  }
  for (const key of term.querySelectorAll("[data-key]")) key.setAttribute("list", `details-${desk}`);
}

// For each key that the term names, the values that recent events gave it.
export function samples(term) {
  const keys = [...term.querySelectorAll("[data-key]")].filter((key) => !key.closest("[data-for][hidden]"));
  const seen = keys.map((key) => [...document.getElementById(key.getAttribute("list")).options].find(({ value }) => value === key.value.trim()));
  return seen.filter(Boolean).map((option) => `${option.value}: ${option.textContent}`);
}

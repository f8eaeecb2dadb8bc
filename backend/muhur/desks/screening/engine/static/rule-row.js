// One condition of the rule form: terms, an operator, and a value or more terms.
import { fill, offer, part, read, showParts } from "./rule-parts.js";
import { chosen, fitTerm, hasNumbers, newTerm, samples } from "./rule-term.js";

const template = document.getElementById("rule-row").content.firstElementChild;
const OPERATORS = new Map([...part(template, "operator").options].map((option) => [option.value, option]));
const EXAMPLES = { address: "203.0.113.0/24, 2001:db8::/32", country: "TR, DE", bin: "454360, 5400" };
const ORDER = [">", ">=", "<", "<="];
const WITH_FIELD = [...ORDER, "==", "!=", "like", "notLike"];
const AS_PAIR = { in: "==", notIn: "!=" };
const WITH_NOTHING = ["exists", "isMissing", "isNew", "isNotNew"];

const side = (row, name) => row.querySelector(`[data-side=${name}]`);
const terms = (row, name) => [...side(row, name).children];

export function newRow(desk, values = {}) {
  const row = template.cloneNode(true);
  side(row, "left").append(...(values.left ?? [{}]).map((term) => newTerm(desk, term)));
  side(row, "right").append(...(values.right ?? []).map((term) => newTerm(desk, term)));
  row.toggleAttribute("data-used", Boolean(values.left));
  row.toggleAttribute("data-with-field", Boolean(values.right?.length));
  fitRow(row, desk);
  fill(row, values);
  fitRow(row, desk);
  return row;
}

// Does what one of the row's buttons says, and returns the input to go on with.
export function press(row, button, desk) {
  const { addTerm, compare } = button.dataset;
  if (addTerm) return part(side(row, addTerm).appendChild(newTerm(desk, { parameter: "number" })), "parameter");
  if (!compare) {
    const before = button.closest(".term").previousElementSibling;
    button.closest(".term").remove();
    return part(before, "parameter");
  }
  row.toggleAttribute("data-with-field", compare === "field");
  if (compare === "value") return part(row, "value");
  const operator = part(row, "operator");
  operator.value = AS_PAIR[operator.value] ?? operator.value;
  const usual = { number: "counter", country: "ipCountry" }[row.dataset.kind] ?? "meta";
  return part(terms(row, "right")[0] ?? side(row, "right").appendChild(newTerm(desk, { parameter: usual })), "parameter");
}

// Shows what fits the row's choices. What it hides keeps its input, so that an earlier choice brings that back.
export function fitRow(row, desk) {
  const [left, right] = [terms(row, "left"), terms(row, "right")];
  const first = chosen(left[0]);
  const kind = left.length > 1 ? "number" : first.dataset.kind;
  fitKind(row, kind, left.length > 1 ? row.dataset.calculation : first.dataset.operators);
  const operator = part(row, "operator").value;
  const withField = "withField" in row.dataset && WITH_FIELD.includes(operator);
  const isLike = /like/i.test(operator);
  const canCalculate = hasNumbers(first) && !isLike;
  const isOfNumbers = kind === "number" || ORDER.includes(operator) || right.length > 1;
  const isComparable = (option) => (option.dataset.kind === "number" ? canCalculate : !["choice", "time"].includes(option.dataset.kind));
  for (const term of left) fitTerm(term, desk, left.length > 1 ? hasNumbers : (option) => option.value !== "number");
  for (const term of right) fitTerm(term, desk, isOfNumbers ? hasNumbers : isComparable);

  const shownTerms = withField ? [...left, ...right] : left;
  const seen = [...new Set(shownTerms.flatMap(samples))];
  const signs = shownTerms.filter((term) => term.previousElementSibling).map((term) => part(term, "sign").value).join("");
  const input = withField ? "right" : inputFor(operator, kind, first.value);
  showParts(row, {
    [input]: true,
    "calculate-left": hasNumbers(first) && (left.length > 1 || row.dataset.calculation.split(" ").includes(operator)),
    "calculate-right": withField && canCalculate && hasNumbers(chosen(right[0])),
    "to-field": input === "value" && operator !== "contains",
    [withField ? "like-field" : "like"]: isLike,
    bin: kind === "bin" && !isLike && ["value", "list"].includes(input),
    precedence: /[*/]/.test(signs) && /[+-]/.test(signs),
    samples: seen.length > 0,
  });
  row.querySelector("[data-samples]").textContent = seen.join(" · ");
  const value = part(row, "value");
  value.placeholder = operator in AS_PAIR || isLike ? (EXAMPLES[kind] ?? value.dataset.several) : "";
}

export function readRow(row, place) {
  const [left, right] = ["left", "right"].map((name) => terms(row, name).map((term, at) => read(term, `${name}${at}-${place}`)));
  return { ...read(row, place), left, right: side(row, "right").hidden ? [] : right };
}

export const isMisfit = (row) => Boolean(row.querySelector("[data-side]:not([hidden]) [data-foreign]"));

// Another kind of parameter starts with its own first operator, unless a calculation has made the difference.
function fitKind(row, kind, operators) {
  const select = part(row, "operator");
  const isSameKind = row.dataset.kind === kind;
  const isCalculation = terms(row, "left").length > 1;
  offer(select, operators.split(" ").map((name) => OPERATORS.get(name)));
  if (!isSameKind && !isCalculation && !("wasCalculation" in row.dataset)) select.selectedIndex = 0;
  row.toggleAttribute("data-was-calculation", isCalculation);
  if (isSameKind) return;
  row.dataset.kind = kind;
  for (const name of ["start", "end"]) part(row, name).type = kind === "time" ? "time" : "text";
  for (const name of ["value", "start", "end"]) part(row, name).inputMode = kind === "number" ? "decimal" : "text";
}

function inputFor(operator, kind, parameter) {
  if (WITH_NOTHING.includes(operator)) return "nothing";
  if (operator === "between") return "range";
  if (operator.endsWith("List")) return "list";
  return kind === "choice" ? parameter : "value";
}

// One condition of the rule form. Its parameter decides its operators, and both decide its input.
const template = document.getElementById("rule-row").content.firstElementChild;
const EXAMPLES = { address: "203.0.113.0/24, 2001:db8::/32", country: "TR, DE" };

const part = (row, name) => row.querySelector(`[data-part=${name}]`);

// Leaves in a select only those of `options` that pass, and keeps its choice where it can.
export function offer(select, options, passes = () => true) {
  const chosen = select.value;
  select.replaceChildren(...[...options].filter(passes).map((option) => option.cloneNode(true)));
  select.value = chosen;
  if (select.selectedIndex < 0) select.selectedIndex = 0;
}

export function newRow(desk, values = {}) {
  const row = template.cloneNode(true);
  offer(part(row, "parameter"), part(template, "parameter").options, (option) => option.dataset.desk === desk);
  part(row, "parameter").selectedIndex = 0;
  if (values.parameter) part(row, "parameter").value = values.parameter;
  fitParameter(row);
  for (const input of row.querySelectorAll("[data-part]")) {
    const value = values[input.dataset.part];
    if (input.type === "checkbox") input.checked = value?.includes(input.value) ?? false;
    else if (value) input.value = value;
  }
  fitOperator(row);
  row.addEventListener("input", () => (row.dataset.used = ""));
  if (values.parameter) row.dataset.used = "";
  part(row, "parameter").addEventListener("input", () => {
    const [kind, operator] = [row.dataset.kind, part(row, "operator").value];
    fitParameter(row);
    if (row.dataset.kind === kind) part(row, "operator").value = operator;
    else for (const name of ["value", "start", "end"]) part(row, name).value = "";
    fitOperator(row);
    part(row, "parameter").querySelector("[data-foreign]:not(:checked)")?.remove();
    markMisfit(row);
  });
  part(row, "operator").addEventListener("input", () => fitOperator(row));
  return row;
}

// Offers another desk's parameters. A used row keeps its own, and is marked if that desk has no such parameter.
export function fitRow(row, desk) {
  if (!("used" in row.dataset)) return row.replaceWith(newRow(desk));
  const select = part(row, "parameter");
  const [chosen] = select.selectedOptions;
  offer(select, part(template, "parameter").options, (option) => option.dataset.desk === desk);
  if (select.value !== chosen.value) {
    chosen.dataset.foreign = "";
    select.prepend(chosen);
    select.value = chosen.value;
  }
  markMisfit(row);
}

export const isMisfit = (row) => "foreign" in part(row, "parameter").selectedOptions[0].dataset;

const markMisfit = (row) => (part(row, "parameter").ariaInvalid = isMisfit(row) ? "true" : null);

// Inputs are named by their row's place, so that the server can point at one.
export function readRow(row, place) {
  const values = { choices: [] };
  for (const input of row.querySelectorAll("[data-part]")) {
    const isShown = !input.closest("[data-for][hidden]");
    input.name = isShown ? `${input.dataset.part}-${place}` : "";
    if (input.type !== "checkbox") values[input.dataset.part] = input.value;
    else if (input.checked && isShown) values.choices.push(input.value);
  }
  return values;
}

function fitParameter(row) {
  const { kind, operators } = part(row, "parameter").selectedOptions[0].dataset;
  row.dataset.kind = kind;
  const all = [...part(template, "operator").options];
  offer(part(row, "operator"), operators.split(" ").map((name) => all.find((option) => option.value === name)));
  part(row, "operator").selectedIndex = 0;
  for (const name of ["start", "end"]) part(row, name).type = kind === "time" ? "time" : "text";
  for (const name of ["value", "start", "end"]) part(row, name).inputMode = kind === "number" ? "decimal" : "text";
}

function fitOperator(row) {
  const [parameter, operator] = [part(row, "parameter"), part(row, "operator").value];
  const { kind } = parameter.selectedOptions[0].dataset;
  const input = operator === "between" ? "range" : operator.endsWith("List") ? "list" : kind === "choice" ? null : "value";
  const shown = [input, ["meta", "counter"].includes(parameter.value) || kind === "choice" ? parameter.value : null];
  for (const piece of row.querySelectorAll("[data-for]")) piece.hidden = !shown.includes(piece.dataset.for);
  const value = part(row, "value");
  value.placeholder = EXAMPLES[kind] ?? (["in", "notIn"].includes(operator) ? value.dataset.several : "");
}

// The rule dialog. The server turns its rows into a condition, and writes the sentence that previews it.
import { say } from "./page.js";
import { fitRow, isMisfit, newRow, offer, readRow } from "./rule-row.js";

const TYPING_PAUSE = 150;
const dialog = document.getElementById("rule-form");
const form = dialog.querySelector("form");
const field = (name) => form.elements.namedItem(name);
const marked = (name) => form.querySelector(`[data-${name}]`);
const [rows, output, tooRich, misfit, editingNote] = ["rows", "preview", "too-rich", "misfit", "editing"].map(marked);
const actions = [...field("action").options];
const FIRST_ACTIONS = { payments: "force_3d", events: "PAYMENT_REVIEW" };
let chosenActions;
let timer;
let asked = 0;

document.addEventListener("click", ({ target }) => {
  if (target.dataset.rule) open(JSON.parse(target.dataset.rule));
});

if (dialog.dataset.drafted) open(JSON.parse(dialog.dataset.drafted));

form.addEventListener("click", async ({ target }) => {
  if ("close" in target.dataset) dialog.close();
  if ("add" in target.dataset) rows.appendChild(newRow(field("desk").value)).querySelector("select").focus();
  if ("remove" in target.dataset) target.closest(".condition").remove();
  if ("add" in target.dataset || "remove" in target.dataset) changed(true);
  if (target.dataset.write === "text") {
    await preview();
    showEditor("text");
    field("condition").focus();
  }
  if (target.dataset.write === "rows") await toRows();
});

form.addEventListener("input", ({ target }) => {
  const isNewDesk = target === field("desk");
  if (isNewDesk) fitDesk();
  chosenActions[field("desk").value] = field("action").value;
  changed(Boolean(target.closest("[data-editor=rows]")) || (isNewDesk && !rows.closest("[hidden]")));
});

async function open(rule) {
  form.reset();
  for (const note of form.querySelectorAll("[data-note]")) note.remove();
  for (const input of form.querySelectorAll("[aria-invalid]")) input.ariaInvalid = null;
  const title = dialog.querySelector("h2");
  const editing = rule.is_new ? "" : (rule.rule_id ?? "");
  title.textContent = editing ? `${title.dataset.edit}: ${rule.rule_id}` : title.dataset.new;
  if (editingNote) editingNote.hidden = !rule.draft;
  field("desk").value = rule.desk ?? "payments";
  chosenActions = { ...FIRST_ACTIONS, ...(rule.action && { [rule.desk]: rule.action }) };
  rows.replaceChildren(newRow(field("desk").value));
  fitDesk();
  for (const name of ["rule_id", "merchant", "condition", "action", "priority", "signal"]) {
    if (rule[name] != null) field(name).value = rule[name];
  }
  field("is_active").checked = rule.is_active ?? true;
  field("is_shadow").checked = rule.is_shadow ?? false;
  field("draft").value = rule.draft ?? 0;
  field("editing").value = editing;
  field("rule_id").readOnly = Boolean(editing);
  showEditor("text");
  await toRows();
  dialog.showModal();
}

// What was typed stays, so that choosing the other desk again brings the whole rule back.
function fitDesk() {
  const desk = field("desk").value;
  offer(field("action"), actions, (option) => option.dataset.desk === desk);
  field("action").value = chosenActions[desk];
  for (const row of [...rows.children]) fitRow(row, desk);
}

// The text stays what is saved until a row is changed, so that opening a rule does not reword it.
async function toRows() {
  const isEmpty = !field("condition").value.trim();
  const shape = isEmpty ? { joiner: "&&", rows: [{}] } : (await preview()).form;
  if (!shape) return (tooRich.hidden = false);
  rows.replaceChildren(...shape.rows.map((values) => newRow(field("desk").value, values)));
  field("joiner").value = shape.joiner;
  showEditor("rows");
  if (isEmpty) show({});
  changed(isEmpty);
}

function showEditor(name) {
  for (const editor of form.querySelectorAll("[data-editor]")) editor.hidden = editor.dataset.editor !== name;
  for (const button of form.querySelectorAll("[data-write]")) button.hidden = button.dataset.write === name;
  tooRich.hidden = true;
  field("written_as").value = "text";
}

function changed(isInRows) {
  if (isInRows) field("written_as").value = "rows";
  field("rows").value = JSON.stringify([...rows.children].map(readRow));
  misfit.hidden = ![...rows.children].some(isMisfit);
  field("joiner").hidden = rows.children.length < 2;
  for (const button of rows.querySelectorAll("[data-remove]")) button.hidden = rows.children.length < 2;
  clearTimeout(timer);
  timer = setTimeout(preview, TYPING_PAUSE);
}

async function preview() {
  clearTimeout(timer);
  const turn = ++asked;
  const request = { method: "POST", body: new URLSearchParams(new FormData(form)), headers: { Accept: "application/json" } };
  const answer = await fetch(`${form.getAttribute("action")}/preview`, request)
    .then((response) => response.json())
    .catch(() => ({ problem: say("offline") }));
  if (turn === asked) show(answer);
  return answer;
}

function show({ sentence, condition, detail, problem = detail }) {
  output.textContent = sentence ?? problem ?? output.dataset.unfinished;
  output.className = sentence ? "callout" : problem ? "callout warn" : "callout hint";
  if (condition && field("written_as").value === "rows") field("condition").value = condition;
}

// The rule dialog. The server turns its rows into a condition, and writes the sentence that previews it.
import { isAt, offer } from "./rule-parts.js";
import { preview, previewSoon, show } from "./rule-preview.js";
import { fitRow, isMisfit, newRow, press, readRow } from "./rule-row.js";

const dialog = document.getElementById("rule-form");
const form = dialog.querySelector("form");
const field = (name) => form.elements.namedItem(name);
const desk = () => field("desk").value;
const marked = (name) => form.querySelector(`[data-${name}]`);
const [rows, tooRich, misfit, editingNote] = ["rows", "too-rich", "misfit", "editing"].map(marked);
const actions = [...field("action").options];
const FIRST_ACTIONS = { payments: "force_3d", events: "PAYMENT_REVIEW", any: "add_points" };
let chosenActions;
let leftRows;

document.addEventListener("click", ({ target }) => {
  if (target.dataset.rule) open(JSON.parse(target.dataset.rule));
});

if (dialog.dataset.drafted) open(JSON.parse(dialog.dataset.drafted));

form.addEventListener("click", async ({ target }) => {
  if ("close" in target.dataset) dialog.close();
  if ("add" in target.dataset) rows.appendChild(newRow(desk())).querySelector("[data-part=parameter]").focus();
  if ("remove" in target.dataset) {
    target.closest(".condition").remove();
    marked("add").focus();
  }
  if ("add" in target.dataset || "remove" in target.dataset) changed(true);
  if (target.matches("[data-add-term], [data-remove-term], [data-compare]")) {
    const row = target.closest(".condition");
    const next = press(row, target, desk());
    rowChanged(row);
    next.focus();
  }
  if (target.dataset.write === "text") {
    await preview();
    leftRows = { text: field("condition").value, wereChanged: field("written_as").value === "rows" };
    showEditor("text");
    field("condition").focus();
  }
  if (target.dataset.write === "rows") await backToRows();
});

form.addEventListener("input", ({ target }) => {
  if (target.closest(".condition")) return rowChanged(target.closest(".condition"));
  const isNewDesk = target === field("desk");
  if (isNewDesk) fitDesk();
  if (target === field("action")) choose(desk(), target.value);
  changed(Boolean(target.closest("[data-editor=rows]")) || (isNewDesk && !rows.closest("[hidden]")));
});

async function open(rule) {
  form.reset();
  leftRows = null;
  for (const note of form.querySelectorAll("[data-note]")) note.remove();
  for (const input of form.querySelectorAll("[aria-invalid]")) input.ariaInvalid = null;
  const title = dialog.querySelector("h2");
  const editing = rule.is_new ? "" : (rule.rule_id ?? "");
  title.textContent = editing ? `${title.dataset.edit}: ${rule.rule_id}` : title.dataset.new;
  if (editingNote) editingNote.hidden = !rule.draft;
  field("desk").value = rule.desk ?? "payments";
  chosenActions = { ...FIRST_ACTIONS };
  if (rule.action) choose(rule.desk, rule.action);
  rows.replaceChildren(newRow(desk()));
  fitDesk();
  for (const name of ["rule_id", "merchant", "condition", "action", "points", "priority", "signal"]) {
    if (rule[name] != null) field(name).value = rule[name];
  }
  field("is_active").checked = rule.is_active ?? true;
  field("is_shadow").checked = rule.is_shadow ?? false;
  field("opens_case").checked = rule.opens_case ?? false;
  field("draft").value = rule.draft ?? 0;
  field("editing").value = editing;
  field("rule_id").readOnly = Boolean(editing);
  showEditor("text");
  await toRows();
  changed(false);
  dialog.showModal();
}

// A rule that gives points goes on giving them at another desk.
function choose(at, action) {
  for (const each of action === "add_points" ? Object.keys(chosenActions) : [at]) chosenActions[each] = action;
}

// What was typed stays, so that choosing the other desk again brings the whole rule back.
function fitDesk() {
  offer(field("action"), actions.filter((option) => isAt(option, desk())));
  field("action").value = chosenActions[desk()];
  for (const row of [...rows.children]) {
    if ("used" in row.dataset) fitRow(row, desk());
    else row.replaceWith(newRow(desk()));
  }
}

function rowChanged(row) {
  row.dataset.used = "";
  fitRow(row, desk());
  changed(true);
}

// Unless the text was changed, the rows come back as they were left, even unfinished ones.
async function backToRows() {
  if (leftRows?.text !== field("condition").value) return toRows();
  showEditor("rows");
  changed(leftRows.wereChanged);
}

// The text stays what is saved until a row is changed, so that opening a rule does not reword it.
async function toRows() {
  const isEmpty = !field("condition").value.trim();
  const shape = isEmpty ? { joiner: "&&", rows: [{}] } : (await preview()).form;
  if (!shape) return (tooRich.hidden = false);
  rows.replaceChildren(...shape.rows.map((values) => newRow(desk(), values)));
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
  const givesPoints = field("action").value === "add_points";
  const hasBadPriority = !/^\d{0,6}$/.test(field("priority").value); // Hidden, it could not be mended.
  const shown = { points: givesPoints, action: !givesPoints || hasBadPriority, case: !givesPoints && desk() === "payments" };
  for (const piece of form.querySelectorAll("[data-with]")) piece.hidden = !shown[piece.dataset.with];
  previewSoon();
}

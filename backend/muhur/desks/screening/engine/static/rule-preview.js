// What the server says of a rule while it is typed: its sentence, its warnings, and how many recent events it would hit.
import { pause, say } from "./page.js";

const TYPING_PAUSE = 150;
const TRIAL_PAUSE = 350;
const form = document.querySelector("#rule-form form");
const [output, warnings, hits] = ["preview", "warnings", "hits"].map((name) => form.querySelector(`[data-${name}]`));
let timer;
let turn = 0;
let lastTrial = Promise.resolve();

// Answers that are still on their way are about an older rule, and so is the count.
export function previewSoon() {
  turn++;
  if (hits.textContent) showHits(hits.dataset.trying);
  clearTimeout(timer);
  timer = setTimeout(preview, TYPING_PAUSE);
}

export async function preview() {
  clearTimeout(timer);
  const [own, body] = [++turn, new URLSearchParams(new FormData(form))];
  const answer = await ask("preview", body);
  if (own !== turn) return answer;
  show(answer);
  if (answer.sentence) lastTrial = Promise.all([lastTrial, pause(TRIAL_PAUSE)]).then(() => countHits(own, body));
  return answer;
}

export function show({ sentence, condition, warnings: messages = [], detail, problem = detail }) {
  output.textContent = sentence ?? problem ?? output.dataset.unfinished;
  output.className = sentence ? "callout" : problem ? "callout warn" : "callout hint";
  if (messages.join("") !== warnings.textContent) {
    warnings.replaceChildren(...messages.map((textContent) => Object.assign(document.createElement("p"), { className: "callout warn", textContent })));
  }
  showHits(sentence ? hits.dataset.trying : "");
  if (condition && form.elements.written_as.value === "rows") form.elements.condition.value = condition;
}

// It waits for the trial before it, so a page keeps the server busy with one at most.
async function countHits(own, body) {
  if (own !== turn) return;
  const answer = await ask("hits", body);
  if (own === turn) showHits(answer.hits?.join("\n") ?? hits.dataset.failed);
}

// While it is busy, a screen reader waits for the count.
function showHits(text) {
  hits.ariaBusy = String(text === hits.dataset.trying);
  hits.textContent = text;
}

function ask(path, body) {
  return fetch(`${form.getAttribute("action")}/${path}`, { method: "POST", body, headers: { Accept: "application/json" } })
    .then((response) => response.json())
    .catch(() => ({ problem: say("offline") }));
}

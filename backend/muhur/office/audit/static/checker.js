// The public page that checks a chosen or dropped receipt, and says the result in plain words.
import { False, Unchecked, check, isAddress } from "./receipt.js";

const MAX_BYTES = 16_000_000;
const sentences = new Map(Object.entries(JSON.parse(document.getElementById("sentences").textContent)));
const form = document.getElementById("checker");
const result = document.getElementById("result");
let latest = 0;

const say = (name, values = {}) => sentences.get(name).replace(/\{(\w+)\}/g, (_, key) => values[key]);
const named = (prefix, code) => sentences.get(`${prefix}.${code}`) ?? String(code);
const when = (date) => date.toLocaleString(document.documentElement.lang.replace("en", "en-GB"), { dateStyle: "long", timeStyle: "short" });

form.addEventListener("submit", (event) => {
  event.preventDefault();
  run();
});
form.receipt.addEventListener("change", run);
// A result is about the node and the ledger that were asked, and no others.
for (const input of [form.rpc, form.ledger]) {
  input.addEventListener("input", () => {
    latest++;
    result.replaceChildren();
  });
}
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  const first = new DataTransfer();
  first.items.add(event.dataTransfer.files[0]);
  form.receipt.files = first.files;
  run();
});

async function run() {
  const turn = ++latest;
  show("", say("checking"));
  const found = await examine().catch((error) => {
    if (error instanceof False) return ["bad", say("false"), say(error.message, error.values)];
    return ["warn", say("unchecked"), error instanceof Unchecked ? say(error.message, error.values) : error.message];
  });
  if (turn === latest) show(...found);
}

async function examine() {
  const [file] = form.receipt.files;
  const [rpc, ledger] = [form.rpc.value.trim(), form.ledger.value.trim()];
  if (!file) throw new Unchecked("noFile");
  if (file.size > MAX_BYTES) throw new Unchecked("tooLarge");
  if (!/^https?:\/\/\S+$/i.test(rpc)) throw new Unchecked("badNode");
  if (!isAddress(ledger)) throw new Unchecked("badLedger");
  if (!crypto.subtle) throw new Unchecked("insecure");
  const { receipt, sealedAt, isOldEpoch } = await check(await textOf(file), rpc, ledger);
  const { kind, outcome, time, policy, judge } = receipt.envelope;
  const said = ["level", "result"].filter((key) => key in outcome).map((key) => named(key, outcome[key]));
  const what = [named("kind", kind), ...said, ...("score" in outcome ? [outcome.score] : [])].join(" · ");
  return [
    "good",
    say("genuine"),
    say("decided", { what, time: when(new Date(time)) }),
    say("sealed", { time: when(sealedAt), index: receipt.index }),
    say(receipt.facts && receipt.reasons ? "whole" : "partial"),
    policy && say("policy", policy),
    isOldEpoch && say("newEpoch"),
    say("limits"),
    judge && receipt.facts && receipt.policy && say("notReplayed"),
  ].filter(Boolean);
}

// Some editors and shells save as UTF-16.
async function textOf(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  return new TextDecoder({ 0xff: "utf-16le", 0xfe: "utf-16be" }[bytes[0]] ?? "utf-8").decode(bytes);
}

function show(tone, heading, ...lines) {
  const element = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
  const [box, first] = [document.createElement("div"), document.createElement("p")];
  box.className = `callout ${tone}`;
  first.append(element("strong", heading));
  box.append(first, ...lines.map((line) => element("p", line)));
  result.replaceChildren(box);
  result.scrollIntoView({ block: "nearest" });
}

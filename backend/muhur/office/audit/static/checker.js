// The public page that checks a chosen or dropped file, and says the result in plain words.
import { element, named, number, reasons, say, summary, when } from "./entry-words.js";
import { checkOwnEntries, looksLikeOwnEntries } from "./own-entries.js";
import { False, Unchecked, check, isAddress } from "./receipt.js";

const MAX_RECEIPT_BYTES = 16_000_000;
const MAX_BYTES = 500_000_000;
const ROWS_AT_ONCE = 20;
const form = document.getElementById("checker");
const [result, contents] = ["result", "contents"].map((id) => document.getElementById(id));
let latest = 0;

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
    contents.replaceChildren();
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
  show({ heading: say("checking") });
  const found = await examine(async (done, all) => {
    if (turn !== latest) throw new Error("Another check has taken this one's place.");
    show({ heading: say("checking"), lines: [say("progress", { done: number(done), all: number(all) })] });
    await new Promise((resume) => setTimeout(resume));
  }).catch((error) => failure(error, "receipt"));
  if (turn === latest) show(found);
}

async function examine(progress) {
  const [file] = form.receipt.files;
  const [rpc, ledger] = [form.rpc.value.trim(), form.ledger.value.trim()];
  if (!file) throw new Unchecked("noFile");
  if (!/^https?:\/\/\S+$/i.test(rpc)) throw new Unchecked("badNode");
  if (!isAddress(ledger)) throw new Unchecked("badLedger");
  if (!crypto.subtle) throw new Unchecked("insecure");
  // Some editors and shells save as UTF-16.
  const bytes = new Uint8Array(await file.slice(0, 2000).arrayBuffer());
  const encoding = { 0xff: "utf-16le", 0xfe: "utf-16be" }[bytes[0]] ?? "utf-8";
  const start = new TextDecoder(encoding).decode(bytes);
  const isOwn = looksLikeOwnEntries(start);
  if (/^\s*\{\s*"index":\s*\d+,\s*"leaf"/.test(start)) throw new Unchecked("isExport");
  if (file.size > (isOwn ? MAX_BYTES : MAX_RECEIPT_BYTES)) throw new Unchecked("tooLarge");
  if (!isOwn) return ofReceipt(await check(new TextDecoder(encoding).decode(await file.arrayBuffer()), rpc, ledger));
  const text = file.stream().pipeThrough(new TextDecoderStream(encoding));
  return checkOwnEntries(text, rpc, ledger, progress).then(ofOwnEntries, (error) => failure(error, "file"));
}

function failure(error, what) {
  const cause = error instanceof False || error instanceof Unchecked ? say(error.message, error.values) : error.message;
  if (!(error instanceof False)) return { tone: "warn", heading: say(`${what}Unchecked`), lines: [cause] };
  const { index, envelope } = error.entry ?? {};
  const where = envelope && say("where", { index, kind: named("kind", envelope.kind), time: when(envelope.time) });
  return { tone: "bad", heading: say(`${what}False`), lines: [where, cause] };
}

function ofReceipt({ receipt, sealedAt, isOldEpoch }) {
  const { time, policy, judge } = receipt.envelope;
  const lines = [
    say("decided", { what: summary(receipt), time: when(time) }),
    say("sealed", { time: when(sealedAt), index: receipt.index }),
    say(receipt.facts && receipt.reasons ? "whole" : "partial"),
    policy && say("policy", policy),
    policy && !receipt.policy && say("noPolicyText"),
    isOldEpoch && say("newEpoch"),
    say("limits"),
    judge && receipt.facts && receipt.policy && say("notReplayed"),
  ];
  return { tone: "good", heading: say("receiptGenuine"), lines, more: section("reasons", reasons(receipt), (item) => item, Infinity) };
}

function ofOwnEntries({ header, entries, person, sealedAt, isOldEpoch }) {
  const lines = [
    say("allSealed", { count: number(entries.length), time: when(sealedAt) }),
    person.compared && say("compared", { count: number(person.compared) }),
    person.untied && say("untied", { count: number(person.untied) }),
    header.unsealed && say("unsealed", { count: number(header.unsealed) }),
    isOldEpoch && say("newEpochOfFile"),
    `${say("limits")} ${say("leftOut")}`,
    say("noneReplayed"),
  ];
  const more = [
    ...section("findings", person.findings, ({ code, index }) => element("li", "", say(code, { index }))),
    ...section("history", person.home?.inOrder().reverse() ?? [], indexRow),
    ...section("entries", entries.reverse(), entryRow),
  ];
  return { tone: "good", heading: say("fileGenuine"), lines, more };
}

function indexRow({ at, m3, source }) {
  const read = element("span", "", when(at / 1000), element("br"), element("span", "hint", named("source", source)));
  return element("li", "split", read, element("strong", "", `${m3} m³`));
}

function entryRow(entry) {
  const items = reasons(entry);
  const why = items.length && element("details", "", element("summary", "", say("reasons")), element("ul", "rows", ...items));
  const dated = say("dated", { time: when(entry.envelope.time), index: entry.index });
  return element("li", "", element("span", "hint", dated), element("span", "", summary(entry)), why);
}

// A heading and a list, of which a button shows more. Nothing where the list is empty.
function section(name, items, row, atOnce = ROWS_AT_ONCE) {
  if (!items.length) return [];
  const list = Object.assign(element("ul", "rows"), { id: name });
  const button = Object.assign(element("button", "plain", say("more")), { type: "button" });
  const line = element("p", "", button);
  const extend = () => {
    for (const item of items.slice(list.children.length, 2 * list.children.length + atOnce)) list.append(row(item));
    line.hidden = list.children.length === items.length;
  };
  button.addEventListener("click", extend);
  extend();
  return [element("h2", "", say(name)), list, line];
}

function show({ tone = "", heading, lines = [], more = [] }) {
  const paragraphs = [element("strong", "", heading), ...lines.filter(Boolean)].map((line) => element("p", "", line));
  result.replaceChildren(element("div", `callout ${tone}`, ...paragraphs));
  contents.replaceChildren(...more);
  result.scrollIntoView({ block: "nearest" });
}

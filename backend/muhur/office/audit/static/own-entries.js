// Checks the file of one person's entries, as docs/own-entries.md says. It does not replay the judges.
import { Person } from "./history.js";
import { CHECKPOINT, ENTRY, False, Unchecked, checkpoint, exactly, isCount, isPart, parse } from "./receipt.js";

const MAX_LINE_CHARS = 16_000_000;
const isHeader = exactly({ ...CHECKPOINT, own_entries: (value) => value === 1, entries: isCount, unsealed: isCount });
const isEntry = exactly({ ...ENTRY, facts: isPart, reasons: isPart });

export const looksLikeOwnEntries = (start) => /^\s*\{[^{]*"(own_entries|unsealed)"\s*:/.test(start);

// `text` is a stream of strings, so a large file is never in memory. `progress` is told how many entries are checked.
export async function checkOwnEntries(text, rpc, ledger, progress) {
  const lines = linesOf(text);
  const header = parse((await lines.next()).value, isHeader);
  const { check, sealedAt, isOldEpoch } = await checkpoint(header, rpc, ledger);
  const [person, entries] = [new Person(), []];
  for await (const line of lines) {
    const entry = parse(line, isEntry);
    const { index, envelope } = entry;
    try {
      const leaf = await check(entry);
      if (index <= entries.at(-1)?.index) throw new False("twice");
      person.follow(entry, leaf);
    } catch (error) {
      throw Object.assign(error, { entry });
    }
    const { reading, real, after, lira } = entry.facts.value ?? {}; // No more is kept than the page shows.
    entries.push({ index, envelope, reasons: entry.reasons, facts: { value: { reading, real, after, lira } } });
    if (entries.length % 200 === 0) await progress(entries.length, header.entries);
  }
  if (entries.length !== header.entries || !entries.length) throw new False("otherCount", { said: header.entries, found: entries.length });
  return { header, entries, person, sealedAt, isOldEpoch };
}

async function* linesOf(text) {
  const reader = text.getReader();
  let rest = "";
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    const lines = (rest + read.value).split(/[\r\n]/);
    rest = lines.pop();
    if (rest.length > MAX_LINE_CHARS) throw new Unchecked("tooLarge");
    yield* lines.filter((line) => line.trim());
  }
  if (rest.trim()) yield rest;
}

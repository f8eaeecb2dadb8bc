// Checks a receipt against a node, as docs/ledger-format.md says. It does not replay the judge.
const SLACK_SECONDS = 3600;
const NODE_MILLISECONDS = 20_000;
const MOST_REMEMBERED = 20_000;
const SELECTORS = {
  currentEpoch: "0x76671808", // currentEpoch()
  rootAt: "0xdd980980", // rootAt(uint256,uint256)
  sealedAt: "0xf2c35348", // sealedAt(uint256,uint256)
  policyAnchor: "0xc12cceab", // policyAnchor(uint256,string,uint256)
  policyAnchoredAt: "0x5a899c93", // policyAnchoredAt(uint256,string,uint256)
};

// The message is a sentence's name. `Unchecked` says nothing about the receipt.
class Finding extends Error {
  constructor(name, values = {}) {
    super(name);
    this.values = values;
  }
}
export class False extends Finding {}
export class Unchecked extends Finding {}

export async function check(text, rpc, ledger) {
  if (!looksLikeReceipt(text)) throw new Unchecked("notReceipt");
  const receipt = parse(text, isReceipt);
  const sealed = await checkpoint(receipt, rpc, ledger);
  await sealed.check(receipt);
  return { receipt, ...sealed };
}

// The checkpoint that a file names. Its `check` takes an entry with its proof, and returns the entry's leaf hash.
export async function checkpoint({ chain_id: wanted, ledger: named, epoch, size }, rpc, ledger) {
  const call = (data) => ask(rpc, "eth_call", { to: ledger, data }, "latest");
  const [answer, nodeHash] = [remembered(call), remembered(hash)];
  const view = (name, ...values) => answer(encodeCall(name, values));

  const found = await ask(rpc, "eth_chainId");
  const [isSameChain, isSameLedger] = [found === BigInt(wanted), named.toLowerCase() === ledger.toLowerCase()];
  const wrongNode = new Unchecked("otherChain", { wanted, found });
  if (!isSameChain && !isSameLedger) throw wrongNode;
  const currentEpoch = await view("currentEpoch").catch((error) => {
    throw !isSameChain && error.message === "noLedger" ? wrongNode : error;
  });
  if (!isSameChain) throw new False("chainChanged", { wanted, found });
  if (!isSameLedger) throw new False("otherLedger", { found: named });
  const root = BigInt(epoch) > currentEpoch ? 0n : await view("rootAt", epoch, size);
  if (root === 0n) throw new False("noCheckpoint");
  const sealedAt = await view("sealedAt", epoch, size);

  async function check(entry) {
    const { envelope } = entry;
    const leaf = await hash("00", canonical(envelope));
    if ((await rootOf(leaf, entry, size, nodeHash)) !== word(root)) throw new False("changed");
    for (const name of ["facts", "reasons"]) {
      const part = entry[name];
      if (part && (await hash(part.salt, canonical(part.value))) !== envelope[`${name}_hash`]) throw new False(`${name}Changed`);
    }
    const { policy } = envelope;
    if (entry.policy && (await hash("", canonical(entry.policy))) !== policy?.hash) throw new False("policyChanged");
    if (policy) {
      if (word(await view("policyAnchor", epoch, policy.name, policy.version)) !== policy.hash) throw new False("policyChanged");
      const anchoredAt = await view("policyAnchoredAt", epoch, policy.name, policy.version);
      const replacedAt = Number(await view("policyAnchoredAt", epoch, policy.name, policy.version + 1));
      const isStale = replacedAt && Date.parse(envelope.time) / 1000 > replacedAt + SLACK_SECONDS;
      if (anchoredAt > sealedAt || isStale) throw new False("policyLate");
    }
    return leaf;
  }
  return { check, sealedAt: new Date(Number(sealedAt) * 1000), isOldEpoch: currentEpoch > BigInt(epoch) };
}

// A person's entries share their policies, and most hashes of their proofs.
function remembered(work) {
  const known = new Map();
  return (key) => {
    if (known.size === MOST_REMEMBERED) known.clear();
    if (!known.has(key)) known.set(key, work(key));
    return known.get(key);
  };
}

/* Reading: as strictly as the command does, since a field that goes unchecked could mislead. */

export const isCount = (value) => Number.isSafeInteger(value) && value >= 0;
const isText = (value) => typeof value === "string";
const isObject = (value) => value !== null && typeof value === "object" && !Array.isArray(value);
const like = (pattern) => (value) => isText(value) && pattern.test(value);
const optional = (test) => (value) => value === undefined || test(value);
const orNull = (test) => (value) => value === null || test(value);
export const exactly = (fields) => (value) =>
  isObject(value) &&
  Object.keys(value).every((key) => Object.hasOwn(fields, key)) &&
  Object.entries(fields).every(([key, test]) => test(value[key]));

const isHash = like(/^[0-9a-f]{64}$/);
export const isPart = exactly({ salt: like(/^[0-9a-f]{32}$/), value: (value) => value !== undefined });
export const isAddress = like(/^0x[0-9a-fA-F]{40}$/);
export const CHECKPOINT = { chain_id: isCount, ledger: isAddress, epoch: isCount, size: isCount };
export const ENTRY = {
  index: isCount,
  proof: (value) => Array.isArray(value) && value.every(isHash),
  envelope: exactly({
    format: (value) => value === 1 || value === 2,
    kind: isText,
    time: like(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{6}Z$/),
    subject: isText,
    outcome: isObject,
    judge: orNull(isText),
    policy: orNull(exactly({ name: isText, version: isCount, hash: isHash })),
    facts_hash: isHash,
    reasons_hash: isHash,
    transaction: optional(like(/^0x[0-9a-f]{64}$/)),
  }),
  facts: optional(isPart),
  reasons: optional(isPart),
  policy: optional(isObject),
};
const isReceipt = exactly({ ...CHECKPOINT, ...ENTRY });

// It goes by the text, since an edit may have broken the JSON too.
function looksLikeReceipt(text) {
  const names = ["chain_id", "ledger", "proof", "envelope", "facts_hash", "reasons_hash"];
  return names.filter((name) => text.includes(`"${name}"`)).length >= 3;
}

export function parse(text, hasItsForm) {
  try {
    const parsed = JSON.parse(text);
    // JSON.parse takes 1.0 for 1, and of a key that comes twice the last; either shows outside the strings.
    const bare = (json) => json.replace(/"(?:[^"\\]|\\.)*"/g, "");
    const colons = (json) => bare(json).split(":").length;
    if (hasItsForm(parsed) && !/\d[.eE]/.test(bare(text)) && colons(text) === colons(canonical(parsed))) return parsed;
  } catch {
    // It is refused below.
  }
  throw new False("formChanged");
}

/* Hashing */

// RFC 8785: JavaScript's own strings, and keys in the order of their UTF-16 code units.
function canonical(value) {
  if (Array.isArray(value)) return `[${value.map(canonical)}]`;
  if (isObject(value)) return `{${Object.keys(value).sort().map((key) => `${canonical(key)}:${canonical(value[key])}`)}}`;
  if (typeof value === "number" && !Number.isSafeInteger(value)) throw new RangeError();
  return JSON.stringify(value);
}

const toHex = (bytes) => Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");

// SHA-256 of bytes that are given in hexadecimal, followed by a text.
async function hash(hex, text = "") {
  const [start, rest] = [Uint8Array.from(hex.match(/../g) ?? [], (pair) => parseInt(pair, 16)), new TextEncoder().encode(text)];
  const bytes = new Uint8Array(start.length + rest.length);
  bytes.set(start);
  bytes.set(rest, start.length);
  return toHex(new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)));
}

async function rootOf(leaf, { index, proof }, size, nodeHash) {
  if (index >= size) return null;
  const siblings = [...proof];
  let node = leaf;
  for (let place = BigInt(index), last = BigInt(size - 1); last > 0n; place /= 2n, last /= 2n) {
    const isRight = place % 2n === 1n;
    if (!isRight && place === last) continue;
    const sibling = siblings.shift();
    if (!sibling) return null;
    node = await nodeHash(`01${isRight ? sibling + node : node + sibling}`);
  }
  return siblings.length ? null : node;
}

/* The node */

const word = (number) => BigInt(number).toString(16).padStart(64, "0");

// The views take numbers and at most one string.
function encodeCall(name, values) {
  const head = values.map((value) => word(isText(value) ? 32 * values.length : value));
  const tail = values.filter(isText).map((text) => {
    const hex = toHex(new TextEncoder().encode(text));
    return word(hex.length / 2) + hex.padEnd(64 * Math.ceil(hex.length / 64), "0");
  });
  return [SELECTORS[name], ...head, ...tail].join("");
}

async function ask(rpc, method, ...params) {
  let answer;
  try {
    const response = await fetch(rpc, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ jsonrpc: "2.0", id: 1, method, params }),
      credentials: "omit",
      signal: AbortSignal.timeout(NODE_MILLISECONDS),
    });
    answer = await response.json();
  } catch {
    throw new Unchecked("noAnswer");
  }
  if (answer?.result === "0x" || /revert/i.test(answer?.error?.message)) throw new Unchecked("noLedger");
  if (!/^0x[0-9a-f]{1,64}$/i.test(answer?.result)) throw new Unchecked("noAnswer");
  return BigInt(answer.result);
}

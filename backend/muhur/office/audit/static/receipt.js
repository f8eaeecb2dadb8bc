// Checks a receipt against a node, as docs/ledger-format.md says. It does not replay the judge.
const SLACK_SECONDS = 3600;
const NODE_MILLISECONDS = 20_000;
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
  const receipt = parse(text);
  const { epoch, size, envelope } = receipt;
  const view = (name, ...values) => ask(rpc, "eth_call", { to: ledger, data: encodeCall(name, values) }, "latest");

  const chainId = await ask(rpc, "eth_chainId");
  if (chainId !== BigInt(receipt.chain_id)) throw new Unchecked("otherChain", { wanted: receipt.chain_id, found: chainId });
  const currentEpoch = await view("currentEpoch");
  if (receipt.ledger.toLowerCase() !== ledger.toLowerCase()) throw new False("otherLedger", { found: receipt.ledger });
  const root = await view("rootAt", epoch, size);
  if (root === 0n) throw new False("noCheckpoint");
  if ((await rootOf(receipt)) !== word(root)) throw new False("changed");
  for (const name of ["facts", "reasons"]) {
    const part = receipt[name];
    if (part && (await hash(part.salt, canonical(part.value))) !== envelope[`${name}_hash`]) throw new False(`${name}Changed`);
  }

  const sealedAt = await view("sealedAt", epoch, size);
  const { policy } = envelope;
  if (receipt.policy && (await hash("", canonical(receipt.policy))) !== policy?.hash) throw new False("policyChanged");
  if (policy) {
    if (word(await view("policyAnchor", epoch, policy.name, policy.version)) !== policy.hash) throw new False("policyChanged");
    const anchoredAt = await view("policyAnchoredAt", epoch, policy.name, policy.version);
    const replacedAt = Number(await view("policyAnchoredAt", epoch, policy.name, policy.version + 1));
    const isStale = replacedAt && Date.parse(envelope.time) / 1000 > replacedAt + SLACK_SECONDS;
    if (anchoredAt > sealedAt || isStale) throw new False("policyLate");
  }
  return { receipt, sealedAt: new Date(Number(sealedAt) * 1000), isOldEpoch: currentEpoch > BigInt(epoch) };
}

/* Reading: as strictly as the command does, since a field that goes unchecked could mislead. */

const isCount = (value) => Number.isSafeInteger(value) && value >= 0;
const isText = (value) => typeof value === "string";
const isObject = (value) => value !== null && typeof value === "object" && !Array.isArray(value);
const like = (pattern) => (value) => isText(value) && pattern.test(value);
const optional = (test) => (value) => value === undefined || test(value);
const orNull = (test) => (value) => value === null || test(value);
const exactly = (fields) => (value) =>
  isObject(value) &&
  Object.keys(value).every((key) => Object.hasOwn(fields, key)) &&
  Object.entries(fields).every(([key, test]) => test(value[key]));

const isHash = like(/^[0-9a-f]{64}$/);
const isPart = exactly({ salt: like(/^[0-9a-f]{32}$/), value: (value) => value !== undefined });
export const isAddress = like(/^0x[0-9a-fA-F]{40}$/);
const isReceipt = exactly({
  chain_id: isCount,
  ledger: isAddress,
  epoch: isCount,
  size: isCount,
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
});

function parse(text) {
  try {
    const receipt = JSON.parse(text);
    // JSON.parse takes 1.0 for 1, and of a key that comes twice the last; either shows outside the strings.
    const bare = (json) => json.replace(/"(?:[^"\\]|\\.)*"/g, "");
    const colons = (json) => bare(json).split(":").length;
    if (isReceipt(receipt) && !/\d[.eE]/.test(bare(text)) && colons(text) === colons(canonical(receipt))) return receipt;
  } catch {
    // It is refused below.
  }
  throw new Unchecked("notReceipt");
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
  const bytes = Uint8Array.from(hex.match(/../g) ?? [], (pair) => parseInt(pair, 16));
  return toHex(new Uint8Array(await crypto.subtle.digest("SHA-256", await new Blob([bytes, text]).arrayBuffer())));
}

async function rootOf({ envelope, index, size, proof }) {
  if (index >= size) return null;
  const siblings = [...proof];
  let node = await hash("00", canonical(envelope));
  for (let place = BigInt(index), last = BigInt(size - 1); last > 0n; place /= 2n, last /= 2n) {
    const isRight = place % 2n === 1n;
    if (!isRight && place === last) continue;
    const sibling = siblings.shift();
    if (!sibling) return null;
    node = await hash(`01${isRight ? sibling + node : node + sibling}`);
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

// A wallet's transaction, from when it is sent until the server's copy of the chain has it. The tab remembers it, so
// that every page can say that its figures do not include it yet.
import { Trouble, chain, pause, say } from "./page.js";

const KEY = `muhur.pending.${chain.id}`;
const SLOW_MILLISECONDS = 60_000, FORGET_MILLISECONDS = 24 * 3600_000;
const MOST_BLOCKS_SEARCHED = 300;

export function remembered() {
  const sent = storing(() => JSON.parse(sessionStorage.getItem(KEY)));
  return sent && Date.now() - sent.at < FORGET_MILLISECONDS ? sent : null;
}

const remember = (sent) => storing(() => sessionStorage.setItem(KEY, JSON.stringify(sent)));

export const forget = () => storing(() => sessionStorage.removeItem(KEY));

// A browser can be set to refuse storage.
export function storing(work) {
  try {
    return work();
  } catch {
    return null;
  }
}

export async function send(provider, transaction) {
  // The wallet may replace the transaction before its node shows us the first one, so the nonce is guessed beforehand.
  const [searched, nonce] = await Promise.all([
    ask(provider, "eth_blockNumber"),
    ask(provider, "eth_getTransactionCount", transaction.from, "pending"),
  ]);
  const hash = await provider.request({ method: "eth_sendTransaction", params: [transaction] });
  const sent = { ...transaction, hash, nonce, searched, isNonceKnown: false, at: Date.now() };
  remember(sent);
  return sent;
}

// Waits until the transaction is in a block, and notes that block in `sent`.
export async function mined(provider, sent, progress) {
  for (let isSlow = false, wait = 100; !sent.block; wait = Math.min(2 * wait, 2000)) {
    const receipt = await ask(provider, "eth_getTransactionReceipt", sent.hash);
    if (receipt?.blockNumber) {
      if (Number(receipt.status) !== 1) fail("reverted");
      sent.block = Number(receipt.blockNumber);
    } else {
      await followNonce(provider, sent);
      if (!isSlow && (isSlow = Date.now() - sent.at > SLOW_MILLISECONDS)) progress(say("slow", { hash: sent.hash }));
      await pause(wait);
    }
    remember(sent);
  }
}

// "Speed up" and "Cancel" in a wallet both send another transaction with the same nonce, and tell the page nothing.
async function followNonce(provider, sent) {
  const seen = !sent.isNonceKnown && (await ask(provider, "eth_getTransactionByHash", sent.hash));
  if (seen) Object.assign(sent, { nonce: seen.nonce, isNonceKnown: true });
  const head = await ask(provider, "eth_blockNumber");
  const spent = head && (await ask(provider, "eth_getTransactionCount", sent.from, head));
  if (!spent || !sent.nonce || !sent.searched) return;
  if (Number(spent) <= Number(sent.nonce)) return void (sent.searched = head);
  // Too long ago to look for. Whatever became of it, the server's copy has it once that reaches this block.
  if (head - sent.searched > MOST_BLOCKS_SEARCHED) return void (sent.block = Number(head));

  for (let number = Number(sent.searched) + 1; number <= Number(head); number++) {
    const block = await ask(provider, "eth_getBlockByNumber", `0x${number.toString(16)}`, true);
    if (!block) return;
    sent.searched = block.number;
    const other = block.transactions.find((one) => same(one.from, sent.from) && Number(one.nonce) === Number(sent.nonce));
    if (!other) continue;
    if (same(other.to, sent.to) && same(other.input, sent.data)) return void (sent.hash = other.hash);
    if (sent.isNonceKnown) fail("replaced");
  }
}

// Whether the server's copy reached the transaction's block within the time. It waits for confirmations first.
export async function indexed(sent, milliseconds) {
  for (let end = Date.now() + milliseconds, wait = 150; Date.now() < end; wait = Math.min(1.3 * wait, 3000)) {
    const copy = await fetch("/app/chain/indexed").then((response) => response.json()).catch(() => ({}));
    if (copy.block >= sent.block) {
      if (remembered()?.at === sent.at) forget();
      return true;
    }
    await pause(wait);
  }
  return false;
}

// On a later page: say that a transaction is pending, and show the new figures once there are any.
export async function resume(sent, findProvider) {
  const note = Object.assign(document.createElement("p"), { className: "callout warn", role: "status" });
  note.dataset.pending = "";
  const show = (text) => (note.textContent = text);
  let hasTyped = false;
  document.addEventListener("input", () => (hasTyped = true));
  try {
    const provider = sent.block ? null : await findProvider(sent.from);
    if (!sent.block && !provider) return;
    document.querySelector("main").prepend(note);
    show(say("pending"));
    await mined(provider, sent, show);
    show(say("confirming"));
    await indexed(sent, Infinity);
    if (!hasTyped && !document.querySelector("form[aria-busy=true], dialog[open]")) return location.reload();
    note.className = "callout good";
    show(say("confirmed"));
  } catch (error) {
    note.className = "callout bad";
    show(error.message);
  }
}

function fail(word) {
  forget();
  throw new Trouble(say(word));
}

const ask = (provider, method, ...params) => provider.request({ method, params }).catch(() => null);

const same = (one, other) => one?.toLowerCase() === other?.toLowerCase();

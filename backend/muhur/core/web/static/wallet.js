// The visitor's wallet: found by EIP-6963, asked by EIP-1193. The server prepares all that is signed or sent.
import { Trouble, chain, pause, say } from "./page.js";

const REFUSED = 4001, UNKNOWN_CHAIN = 4902, ALREADY_ASKING = -32002;
const SLOW_MILLISECONDS = 60_000, INDEXING_MILLISECONDS = 60_000;

const announced = new Map();
addEventListener("eip6963:announceProvider", ({ detail }) => announced.set(detail.info.uuid, detail));

export const connect = (progress) => explained(async () => {
  const provider = await choose(await discover());
  progress(say("lookAtWallet"));
  const [account] = await provider.request({ method: "eth_requestAccounts" });
  if (!account) throw new Trouble(say("refused"));
  return account;
});

export const sign = (account, request, progress) => explained(async () => (await ready(account, progress)).request(request));

export const transact = (account, transaction, progress) => explained(async () => {
  const provider = await ready(account, progress);
  const hash = await provider.request({ method: "eth_sendTransaction", params: [transaction] });
  progress(say("pending"));
  const receipt = await mined(provider, hash, progress);
  if (Number(receipt.status) !== 1) throw new Trouble(say("reverted"));
  await indexed(Number(receipt.blockNumber));
});

async function explained(work) {
  try {
    return await work();
  } catch (error) {
    if (error instanceof Trouble) throw error;
    if (error?.code === REFUSED) throw new Trouble(say("refused"));
    if (error?.code === ALREADY_ASKING) throw new Trouble(say("alreadyAsking"));
    throw new Trouble(say("walletFailed", { message: error?.message ?? error }));
  }
}

async function discover() {
  dispatchEvent(new Event("eip6963:requestProvider"));
  await pause(50);
  const wallets = [...announced.values()];
  // The browsers inside some wallet apps still announce nothing.
  if (window.ethereum && wallets.every(({ provider }) => provider.isDemo)) wallets.push({ provider: window.ethereum });
  return wallets;
}

async function choose(wallets) {
  const own = wallets.filter(({ provider }) => !provider.isDemo);
  if (!own.length) throw new Trouble(say("noWallet"));
  if (own.length === 1) return own[0].provider;
  const dialog = element("dialog", { className: "wallets", ariaLabel: say("chooseWallet") });
  dialog.append(element("h2", { textContent: say("chooseWallet") }));
  own.forEach(({ info }, place) => {
    const button = element("button", { className: "plain", textContent: info.name, onclick: () => dialog.close(`${place}`) });
    if (info.icon?.startsWith("data:image/")) button.prepend(element("img", { src: info.icon, alt: "", width: 24, height: 24 }));
    dialog.append(button);
  });
  dialog.append(element("button", { className: "link", textContent: say("cancel"), onclick: () => dialog.close() }));
  document.body.append(dialog);
  dialog.showModal();
  await new Promise((closed) => dialog.addEventListener("close", closed));
  dialog.remove();
  if (!dialog.returnValue) throw new Trouble(say("refused"));
  return own[Number(dialog.returnValue)].provider;
}

// A wallet that has this account and is on our chain.
async function ready(account, progress) {
  const has = (accounts) => accounts.some((other) => other.toLowerCase() === account.toLowerCase());
  const wallets = await discover();
  const offers = await Promise.all(wallets.map(({ provider }) => accountsOf(provider)));
  const provider = wallets[offers.findIndex(has)]?.provider ?? (await choose(wallets));
  if (!provider.isDemo) progress(say("lookAtWallet"));
  if (!offers.some(has) && !has(await provider.request({ method: "eth_requestAccounts" }))) {
    throw new Trouble(say("wrongAccount", { account }));
  }
  if (!(await isOnChain(provider))) await switchChain(provider);
  if (!(await isOnChain(provider))) throw new Trouble(say("wrongNetwork", { chain: chain.id }));
  return provider;
}

const accountsOf = async (provider) => provider.request({ method: "eth_accounts" }).catch(() => []);

const isOnChain = async (provider) => Number(await provider.request({ method: "eth_chainId" })) === chain.id;

async function switchChain(provider) {
  const chainId = `0x${chain.id.toString(16)}`;
  const ask = (method, details) => provider.request({ method, params: [{ chainId, ...details }] });
  try {
    await ask("wallet_switchEthereumChain");
  } catch (error) {
    if ((error?.data?.originalError?.code ?? error?.code) !== UNKNOWN_CHAIN || !chain.rpcUrl) return;
    const nativeCurrency = { name: "Ether", symbol: "ETH", decimals: 18 };
    // Adding a chain need not switch to it (EIP-3085).
    await ask("wallet_addEthereumChain", { chainName: `Mühür ${chain.id}`, rpcUrls: [chain.rpcUrl], nativeCurrency })
      .then(() => ask("wallet_switchEthereumChain"))
      .catch(() => {});
  }
}

async function mined(provider, hash, progress) {
  const slowFrom = Date.now() + SLOW_MILLISECONDS;
  for (let isSlow = false, wait = 100; ; wait = Math.min(2 * wait, 2000)) {
    const receipt = await provider.request({ method: "eth_getTransactionReceipt", params: [hash] }).catch(() => null);
    if (receipt?.blockNumber) return receipt;
    if (!isSlow && (isSlow = Date.now() > slowFrom)) progress(say("slow", { hash }));
    await pause(wait);
  }
}

// Pages show the server's copy of the chain, so the next one is right only once that has reached the block.
async function indexed(block) {
  for (const end = Date.now() + INDEXING_MILLISECONDS; Date.now() < end; await pause(250)) {
    const copy = await fetch("/app/chain/indexed").then((response) => response.json()).catch(() => ({}));
    if (copy.block >= block) return;
  }
}

const element = (name, properties) => Object.assign(document.createElement(name), properties);

// The visitor's wallet: found by EIP-6963, asked by EIP-1193. The server prepares all that is signed or sent.
import { Trouble, chain, pause, say } from "./page.js";
import * as pending from "./pending.js";

const REFUSED = 4001, UNKNOWN_CHAIN = 4902, ALREADY_ASKING = -32002;
const INDEXING_MILLISECONDS = 8000;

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
  const sent = await pending.send(provider, transaction);
  progress(say("pending"));
  await pending.mined(provider, sent, progress);
  progress(say("confirming"));
  // If the server's copy needs longer, the next page says so.
  await pending.indexed(sent, INDEXING_MILLISECONDS);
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
  if (!own.length) throw Object.assign(new Trouble(say("noWallet")), { links: walletAppLinks() });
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

// A phone's wallet app has a browser of its own, and these links open the page there. They go by way of the wallet's
// maker, so they carry no query, and never the secret of a one-time link.
function walletAppLinks() {
  if (!matchMedia("(pointer: coarse)").matches) return [];
  const place = location.host + (location.pathname.startsWith("/app/l/") ? "/app" : location.pathname);
  const url = encodeURIComponent(`${location.protocol}//${place}`);
  return Object.entries({
    MetaMask: `https://link.metamask.io/dapp/${place}`,
    "Trust Wallet": `https://link.trustwallet.com/open_url?coin_id=60&url=${url}`,
    "Coinbase Wallet": `https://go.cb-w.com/dapp?cb_url=${url}`,
  }).map(([name, href]) => element("a", { href, rel: "noreferrer", textContent: say("openIn", { name }) }));
}

async function walletWith(account) {
  const wallets = await discover();
  const offers = await Promise.all(wallets.map(({ provider }) => accountsOf(provider)));
  const provider = wallets[offers.findIndex((offer) => offer.some((one) => one.toLowerCase() === account.toLowerCase()))]?.provider;
  return provider && (await isOnChain(provider).catch(() => false)) ? provider : null;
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
    if ((error?.data?.originalError?.code ?? error?.code) !== UNKNOWN_CHAIN) return;
    if (!chain.rpcUrl) throw new Trouble(say("unknownNetwork", { chain: chain.id }));
    const nativeCurrency = { name: "Ether", symbol: "ETH", decimals: 18 };
    const network = { chainName: `Mühür ${chain.id}`, rpcUrls: [chain.rpcUrl], nativeCurrency };
    await ask("wallet_addEthereumChain", network).catch((cause) => {
      if ([REFUSED, ALREADY_ASKING].includes(cause?.code)) throw cause;
      throw new Trouble(say("networkNotAdded", { message: cause?.message ?? cause, chain: chain.id, url: chain.rpcUrl }));
    });
    // Adding a chain need not switch to it (EIP-3085).
    await ask("wallet_switchEthereumChain").catch(() => {});
  }
}

const element = (name, properties) => Object.assign(document.createElement(name), properties);

const earlier = pending.remembered();
if (earlier) pending.resume(earlier, walletWith);

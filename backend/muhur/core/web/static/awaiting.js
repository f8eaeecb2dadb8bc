// Reloads a page that waits for a job or for the chain, once the server would show something else.
import { pause } from "./page.js";

const awaited = (page) => page.querySelector("[data-awaiting]")?.dataset.awaiting;
const isInUse = () => document.querySelector("form[aria-busy=true], dialog[open]");

for (let wait = 300; ; wait = Math.min(1.3 * wait, 5000)) {
  await pause(wait);
  const response = await fetch(location.href).catch(() => null);
  if (!response?.ok) continue;
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  if (awaited(page) !== awaited(document) && !isInUse()) {
    location.reload();
    break;
  }
}

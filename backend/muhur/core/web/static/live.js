// Keeps the parts of a page that are marked data-live up to date, without moving the reader's place.
import { pause } from "./page.js";

const EVERY = 3000;

for (;;) {
  await pause(EVERY);
  if (document.hidden) continue;
  const text = await fetch(location.href, { redirect: "error" })
    .then((response) => (response.ok ? response.text() : null))
    .catch(() => null);
  for (const notice of document.querySelectorAll("[data-stale]")) notice.hidden = text !== null;
  if (text === null) continue;
  for (const fresh of new DOMParser().parseFromString(text, "text/html").querySelectorAll("[data-live]")) {
    const shown = document.querySelector(`[data-live="${fresh.dataset.live}"]`);
    if (shown && !shown.querySelector(":focus-visible") && !shown.isEqualNode(fresh)) shown.replaceWith(fresh);
  }
}

// The key N takes the next case, from the queue as it was last filtered in this tab. One box ticks the whole list.
import { storing } from "./pending.js";

const FILTERS = "muhur.case-filters";
const next = document.querySelector("[data-next-case]")?.form;
const bulk = document.getElementById("bulk");

if (document.querySelector("[data-queue]")) storing(() => sessionStorage.setItem(FILTERS, location.search));
const filters = new URLSearchParams(storing(() => sessionStorage.getItem(FILTERS)) ?? "");
for (const name of ["done", "cursor"]) filters.delete(name);
next?.setAttribute("action", `/app/staff/cases/next?${filters}`);
for (const link of document.querySelectorAll("[data-to-queue]")) link.search = filters;

document.addEventListener("keydown", (event) => {
  const isTyping = event.target.matches("textarea, select, input:not([type=checkbox], [type=radio])");
  if (event.key?.toLowerCase() !== "n" || isTyping || event.repeat) return;
  if (!event.ctrlKey && !event.metaKey && !event.altKey) next?.requestSubmit();
});

bulk?.addEventListener("change", ({ target }) => {
  const boxes = [...bulk.querySelectorAll("[name=case]")];
  if (target.matches("[data-tick-all]")) for (const box of boxes) box.checked = target.checked;
  const count = boxes.filter((box) => box.checked).length;
  bulk.querySelector("[data-tick-all]").checked = count === boxes.length;
  for (const place of bulk.querySelectorAll("[data-ticked]")) place.textContent = count;
});

// A box with data-tick-all ticks every box in the nearest element that has data-ticks.
document.addEventListener("change", ({ target }) => {
  if (!("tickAll" in target.dataset)) return;
  for (const box of target.closest("[data-ticks]").querySelectorAll("[type=checkbox]")) box.checked = target.checked;
});

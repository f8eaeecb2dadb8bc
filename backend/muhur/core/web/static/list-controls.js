// Asks before something is deleted, and applies a filter as soon as it is picked with a pointer.
document.addEventListener("click", (event) => {
  const question = event.target.closest("[data-confirm]")?.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

// Arrow keys change a closed select at every step, so the keyboard keeps the button.
const filters = document.querySelector("[data-filters]");
let isPointing = false;
filters?.addEventListener("pointerdown", () => (isPointing = true));
filters?.addEventListener("keydown", () => (isPointing = false));
filters?.addEventListener("change", () => isPointing && filters.requestSubmit());

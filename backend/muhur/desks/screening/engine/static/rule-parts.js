// What the rule form's rows and terms do alike with their inputs.

// A row's own elements leave out those of its terms.
const own = (holder, selector) => [...holder.querySelectorAll(selector)].filter((each) => each.closest(".term, .condition") === holder);

export const part = (holder, name) => own(holder, `[data-part=${name}]`)[0];

export const isAt = (option, desk) => option.dataset.desks.split(" ").includes(desk);

// Gives a select copies of these options, and keeps its choice where it can.
export function offer(select, options) {
  const chosen = select.value;
  if (options.map(({ value }) => value).join() === [...select.options].map(({ value }) => value).join()) return;
  select.replaceChildren(...options.map((option) => option.cloneNode(true)));
  select.value = chosen;
  if (select.selectedIndex < 0) select.selectedIndex = 0;
}

// `shown` says for each `data-for` whether it is shown.
export function showParts(holder, shown) {
  for (const piece of own(holder, "[data-for]")) piece.hidden = !shown[piece.dataset.for];
}

export function fill(holder, values) {
  for (const input of own(holder, "[data-part]")) {
    const value = values[input.dataset.part];
    if (input.type === "checkbox") input.checked = Array.isArray(value) ? value.includes(input.value) : Boolean(value);
    else if (value) input.value = value;
  }
}

// Inputs are named by their place, so that the server can point at one.
export function read(holder, place) {
  const values = {};
  for (const input of own(holder, "[data-part]")) {
    const [name, isShown] = [input.dataset.part, !input.closest("[data-for][hidden]")];
    input.name = isShown ? `${name}-${place}` : "";
    if (name !== "choices") values[name] = input.type === "checkbox" ? input.checked : input.value;
    else if (input.checked && isShown) (values.choices ??= []).push(input.value);
  }
  return values;
}

// Attaches the phone's position to a form when the visitor asks for it. The form waits for the answer.
const box = document.querySelector("[data-position]");
const failure = document.querySelector("[data-position-failed]");
let locating = null;

box.checked = false;
box.addEventListener("change", () => {
  failure.hidden = true;
  if (!box.checked) return;
  locating = new Promise((found, failed) => navigator.geolocation.getCurrentPosition(found, failed, { timeout: 20_000 }))
    .then(({ coords }) => (box.value = `${coords.latitude},${coords.longitude}`))
    .catch(() => {
      box.checked = failure.hidden = false;
    })
    .finally(() => (locating = null));
});

box.form.addEventListener("submit", async (event) => {
  if (!locating) return;
  event.preventDefault();
  await locating;
  if (box.checked) box.form.requestSubmit();
});

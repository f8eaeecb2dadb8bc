// Asks for the phone's position once there is a photo, unless the visitor has said no. The form waits for the answer.
const box = document.querySelector("[data-position]");
const failure = document.querySelector("[data-position-failed]");
let locating = null;

function locate() {
  if (!box.checked || box.value || locating) return;
  failure.hidden = true;
  locating = new Promise((found, failed) => navigator.geolocation.getCurrentPosition(found, failed, { timeout: 20_000 }))
    .then(({ coords }) => (box.value = `${coords.latitude},${coords.longitude}`))
    .catch(() => {
      box.checked = failure.hidden = false;
    })
    .finally(() => (locating = null));
}

box.form.addEventListener("change", locate);
box.form.addEventListener("submit", async (event) => {
  if (box.form.photo.files.length) locate();
  if (!locating || !box.checked) return;
  event.preventDefault();
  await locating;
  if (box.checked) box.form.requestSubmit();
});

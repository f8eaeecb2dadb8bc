// Puts a photo from the gallery into the camera's field, which is the one that is sent, and says that it is there.
const photo = document.getElementById("photo");
const gallery = document.getElementById("gallery");
const status = document.querySelector("[data-chosen]");

function showChoice() {
  status.hidden = photo.files.length === 0;
  status.textContent = `${status.dataset.chosen} ${photo.files[0]?.name ?? ""}`;
}

photo.addEventListener("change", showChoice);
photo.form.addEventListener("reset", () => (status.hidden = true));
gallery.addEventListener("change", () => {
  if (gallery.files.length === 0) return;
  photo.files = gallery.files;
  photo.dispatchEvent(new Event("change", { bubbles: true }));
});
showChoice();

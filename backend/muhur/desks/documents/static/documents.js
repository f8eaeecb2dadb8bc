// Zooms a document by its slider, or by a click on the spot to look at.
const CLICK_ZOOM = 250;

for (const slider of document.querySelectorAll("[data-zoom]")) {
  const paper = slider.closest("figure").querySelector(".paper");

  const zoomAround = (x, y) => {
    const before = paper.scrollWidth;
    const [left, top] = [paper.scrollLeft + x, paper.scrollTop + y];
    paper.style.setProperty("--zoom", `${slider.value}%`);
    const growth = paper.scrollWidth / before;
    paper.scrollTo(left * growth - x, top * growth - y);
  };

  slider.addEventListener("input", () => zoomAround(paper.clientWidth / 2, paper.clientHeight / 2));
  paper.addEventListener("click", (event) => {
    const frame = paper.getBoundingClientRect();
    slider.value = slider.value === slider.min ? CLICK_ZOOM : slider.min;
    zoomAround(event.clientX - frame.left, event.clientY - frame.top);
  });
}

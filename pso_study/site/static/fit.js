// Makes wide things readable. A table first tries smaller print, and a figure of several panels
// keeps a legible size on a phone. Whatever must then scroll sideways says so, in a line above it.
"use strict";

const SEVERAL_PANELS = 850; // pixels; a figure of one panel is narrower
const LEAST_SCALE = 0.6; // at which the figures' smallest text is 9 pixels high

const overflows = (box) => box.scrollWidth > box.clientWidth + 1;

function fit() {
  for (const image of document.querySelectorAll("article .figure-box img")) {
    const wide = image.naturalWidth > SEVERAL_PANELS && innerWidth < 1000;
    image.style.minWidth = wide ? `${LEAST_SCALE * image.naturalWidth}px` : "";
  }
  document.querySelectorAll(".scroll-cue").forEach((cue) => cue.remove());
  for (const box of document.querySelectorAll("article :is(.table-wrapper, .text_html, .figure-box, div.math)")) {
    const table = box.querySelector("table");
    box.classList.remove("tight", "fits");
    if (table && overflows(box)) box.classList.add("tight");
    if (overflows(box)) {
      const more = table ? "for more columns" : box.matches(".math") ? "for the rest" : "or tap to see it whole";
      box.insertAdjacentHTML("beforebegin", `<span class="scroll-cue">Scroll sideways ${more} →</span>`);
      box.tabIndex = 0; // so that the arrow keys scroll it too
    } else if (table) {
      box.classList.add("fits"); // and then its headings can stick to the top of the window
    }
  }
}

addEventListener("load", () => Promise.resolve(window.MathJax?.startup.promise).then(fit));
addEventListener("load", () => {
  // The menu is longer than the screen, so bring this page's entry into view.
  const entry = document.querySelector(".sidebar-tree .current-page")?.getBoundingClientRect();
  if (entry?.bottom > innerHeight) {
    document.querySelector(".sidebar-scroll").scrollBy({ top: entry.top - innerHeight / 2, behavior: "instant" });
  }
});
addEventListener("resize", fit);
addEventListener("toggle", fit, true);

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
    if (table) scatterLabels(table);
    if (table && overflows(box)) box.classList.add("tight");
    if (table && overflows(box)) gatherLabels(table);
    if (overflows(box)) {
      const more = table ? "for more columns" : box.matches(".math") ? "for the rest" : "or tap to see it whole";
      box.insertAdjacentHTML("beforebegin", `<span class="scroll-cue">Scroll sideways ${more} →</span>`);
      box.tabIndex = 0; // so that the arrow keys scroll it too
    } else if (table) {
      box.classList.add("fits"); // and then its headings can stick to the top of the window
    }
  }
}

// Equations and fitting move the page under a link's target, so the browser must go there again,
// unless the reader has scrolled by now, or has come back to a place that the browser remembers.
let followsLink = performance.getEntriesByType("navigation")[0]?.type === "navigate";
for (const input of ["wheel", "touchmove", "keydown", "pointerdown"]) {
  addEventListener(input, () => (followsLink = false), { passive: true });
}
addEventListener("load", async () => {
  await window.MathJax?.startup.promise;
  fit();
  if (followsLink) document.querySelector(":target")?.scrollIntoView();
});
addEventListener("load", () => {
  // The menu is longer than the screen, so bring this page's entry into view.
  const entry = document.querySelector(".sidebar-tree .current-page")?.getBoundingClientRect();
  if (entry?.bottom > innerHeight) {
    document.querySelector(".sidebar-scroll").scrollBy({ top: entry.top - innerHeight / 2, behavior: "instant" });
  }
});
let width = innerWidth; // a phone's height changes as it scrolls, and that needs no new fit
addEventListener("resize", () => {
  if (width !== innerWidth) fit();
  width = innerWidth;
});
addEventListener("toggle", fit, true);

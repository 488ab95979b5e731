// From the file system a browser shows most files in place of saving them, so say how to save one.
"use strict";

if (location.protocol === "file:") {
  for (const link of document.querySelectorAll('a[download]:not([href$=".csv"], [href$=".zip"])')) {
    link.onclick = (event) => {
      event.preventDefault();
      if (link.parentElement.querySelector("[role=status]")) return;
      const hint = "To save it, right-click or long-press the link, and choose “Save link as”.";
      link.parentElement.insertAdjacentHTML("beforeend", `<strong role="status"><br>${hint}</strong>`);
    };
  }
}

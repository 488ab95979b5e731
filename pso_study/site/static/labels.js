// A table that scrolls sideways keeps each row's labels in view, gathered into one narrow cell.
"use strict";

const FIGURE = /^[-−+±<]?\d/;

// The columns before the first that has figures in most rows.
function countLabels(rows) {
  const isFigures = (_, k) => {
    const texts = rows.map((row) => row.cells[k].textContent.trim());
    return texts.filter((text) => FIGURE.test(text)).length > texts.length / 2;
  };
  return Math.max([...rows[0].cells].findIndex(isFigures), 1);
}

function gatherLabels(table) {
  const [head, ...rows] = table.rows;
  if (!rows.length || rows.some((row) => row.cells.length !== head.cells.length)) return;
  const count = countLabels(rows);
  const [headings, ...lines] = [head, ...rows].map((row) => [...row.cells].slice(0, count));
  const html = (cell) => (cell.textContent.trim() ? (cell.querySelector("p") ?? cell).innerHTML : "");
  // A fact about a whole block, such as a problem's optimum, is given in its first row alone.
  const hasBlocks = lines.some((cells) => !html(cells[0]));
  const isFact = headings.map((_, k) => k && hasBlocks && lines.every((cells) => !html(cells[k]) === !html(cells[0])));
  const above = [];
  const labels = lines.map((cells) =>
    cells.map((cell, k) => {
      const needsHeading = k && (FIGURE.test(cell.textContent) || /^(yes|no)$/.test(cell.textContent));
      const own = needsHeading ? `${html(headings[k])}: ${html(cell)}` : html(cell);
      return (above[k] = own || (isFact[k] || html(cells[0]) ? "" : above[k])); // a gap means "as above"
    }),
  );
  [headings.map((cell, k) => (isFact[k] ? "" : html(cell))), ...labels].forEach((parts, r) => {
    table.rows[r].insertAdjacentHTML("afterbegin", `<th class="row-label">${parts.filter(Boolean).join(" · ")}</th>`);
  });
  [headings, ...lines].flat().forEach((cell) => (cell.hidden = true));
}

function scatterLabels(table) {
  table.querySelectorAll(".row-label").forEach((cell) => cell.remove());
  table.querySelectorAll("[hidden]").forEach((cell) => (cell.hidden = false));
}

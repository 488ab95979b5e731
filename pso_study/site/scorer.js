// Sphinx's usual weights for a search, and then first place for a page whose file's name has every
// word, and second for one whose title has. Sphinx itself drops numbers from a query, and would not
// tell "Table 2" from "Table 3".
var Scorer = {
  score: ([page, title, anchor, , score, file]) => {
    // "Tables3_4" gives table, 3 and 4.
    const words = (text) => (text.toLowerCase().match(/\p{L}+|\d+/gu) ?? []).map((word) => word.replace(/s$/, ""));
    const asked = words(new URLSearchParams(location.search).get("q") ?? "");
    const hasAll = (text) => asked.every((part) => words(text).some((word) => word.startsWith(part)));
    if (anchor || page.endsWith(".py")) return score;
    const name = file.split("/").pop();
    return score + 2000 * hasAll(name) + 1000 * hasAll(title) - words(name).length / 100;
  },
  objNameMatch: 11,
  objPartialMatch: 6,
  objPrio: {},
  objPrioDefault: 0,
  title: 15,
  partialTitle: 7,
  term: 5,
  partialTerm: 2,
};

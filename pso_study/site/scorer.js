// Sphinx's usual weights for a search, and then first place for a page whose title has every word.
// Sphinx itself drops numbers from a query, and would not tell "Table 2" from "Table 3".
var Scorer = {
  score: ([, title, anchor, , score]) => {
    const words = (text) => text.toLowerCase().match(/[\p{L}\d]+/gu) ?? [];
    const asked = words(new URLSearchParams(location.search).get("q") ?? "");
    const hasAll = asked.every((part) => words(title).some((word) => word.startsWith(part)));
    return hasAll && !anchor ? score + 1000 : score;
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

"""A table in LaTeX, set by pandas. It needs booktabs, and longtable if it is longer than a page."""

from textwrap import wrap

import pandas as pd

from pso_study.reporting.latex import escape

LONGEST = 30  # characters; longer text is broken into lines
SHORTEST = 8  # characters; a heading is broken only if it is longer than this, and than its column
PAGE = 36  # lines that fit on a page
COLUMN = 23  # em; a column of a page that has two
SIZES = ("small", "footnotesize", "scriptsize", "tiny")
# What is too wide even in the smallest type is scaled, if the document has the package graphicx.
SHRINK = r"""\def\fit{}
\ifdefined\resizebox \ifdim\linewidth<%dem \def\fit{\resizebox{\linewidth}{!}} \fi \fi"""
ONE_COLUMN = r"\csname if@twocolumn\endcsname \onecolumn\aftergroup\twocolumn \fi"


def fitted(
    cells: pd.DataFrame,
    texts: pd.DataFrame,
    rules: list[int],
    caption: str | None = None,
    label: str | None = None,
    position: str = "tbp",
) -> str:
    """LaTeX for the escaped `cells`, whose plain `texts` give the columns' widths.

    A rule is drawn above each of the rows that `rules` numbers.
    """
    columns = [_Column(str(heading), list(column)) for heading, column in texts.items()]
    cells = cells.set_axis([column.heading for column in columns], axis="columns")
    cells.iloc[rules, 0] = "\\midrule\n" + cells.iloc[rules, 0]
    styler = cells.style.hide(axis="index")
    layout = {"column_format": "".join(column.format for column in columns), "hrules": True}
    width = round(sum(column.width for column in columns))
    # An em shrinks with the type, so each of these lines asks again whether the table fits.
    sizes = [rf"\ifdim\linewidth<{width}em \{size} \fi" for size in SIZES]
    is_wide = width + 0.6 * len(columns) > COLUMN  # with LaTeX's usual space between columns
    lines = [*sizes, r"\setlength{\tabcolsep}{0.3em}"] if is_wide else []

    height = sum(map(max, zip(*(column.heights for column in columns), strict=True)))
    if height > PAGE:
        long = styler.to_latex(environment="longtable", caption=caption, label=label, **layout)
        return _within(r"\begingroup", [ONE_COLUMN, *lines, long], r"\endgroup")
    tabular = styler.to_latex(**layout)
    lines += [SHRINK % width, rf"\fit{{{tabular.rstrip()}}}"] if is_wide else [tabular]
    if caption is None and label is None:
        return _within(r"\begin{center}", lines, r"\end{center}")
    title = "" if caption is None else rf"\caption{{{caption}}}"
    title += "" if label is None else rf"\label{{{label}}}"
    kind = "table*" if width > COLUMN else "table"  # the first spans both columns, if there are two
    start = rf"\begin{{{kind}}}[{position}]"
    return _within(start, [r"\centering", title, *lines], rf"\end{{{kind}}}")


def _within(start: str, lines: list[str], end: str) -> str:
    return "".join(line.rstrip() + "\n" for line in (start, *lines, end))


class _Column:
    """Numbers are set to the right, and words to the left, in several lines if they are many."""

    def __init__(self, heading: str, texts: list[str]) -> None:
        room = max(map(len, texts), default=0)
        mostly_words = sum(text[:1].isalpha() or not text for text in texts) > len(texts) / 2
        self.format = "l" if mostly_words else "r"
        if any(len(text) > LONGEST and text[0].isalpha() for text in texts):
            room = LONGEST
            self.format = f"p{{{LONGEST // 2}em}}"
        self.heights = [len(wrap(text, room or 1)) or 1 for text in texts]
        words = wrap(heading, max(room, SHORTEST), break_long_words=False, break_on_hyphens=False)
        stack = r"\\".join(map(escape, words))
        self.heading = rf"\shortstack{{{stack}}}" if len(words) > 1 else stack
        self.width = 0.52 * max([room, *map(len, words)]) + 0.6  # in em, with the space beside it

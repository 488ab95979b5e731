"""A table in LaTeX that fits whatever page it is put on.

Only TeX knows how wide the page and the type are, so the table carries a few lines that measure it.
It takes the largest type that fits. In two columns, a table that is too wide for one spans both.
One that is too tall for a page runs on over the next, which needs the package longtable.
"""

import re
from string import Template

import pandas as pd

LONGEST = 30  # characters; longer text is broken into lines
SHORTEST = 8  # characters; a heading is broken only if it is longer than this, and than its column

TEMPLATE = Template(r"""% Needs the package booktabs, and longtable if it is longer than a page.
\begingroup
\def\tablerows{%
$rows
}
\def\tablebody{\begin{tabular}{$columns}
\toprule
$heading
\midrule
\tablerows
\bottomrule
\end{tabular}}
% The rest chooses the size of the type, and the place.
\makeatletter
\def\tabletry#1#2{\ifdim\wd0>\tablewidth\def\tablefont{#1\tabcolsep=#2\relax}\sbox0{\tablefont\tablebody}\fi}
\def\tablefit#1{\def\tablewidth{#1}\sbox0{\rule{\maxdimen}{0pt}}\tabletry\normalsize{5pt}\tabletry\small{4pt}\tabletry\footnotesize{3pt}\tabletry\scriptsize{2pt}}
\def\tablebox{\tablefont\sbox0{\tablebody}\ifdim\wd0>\linewidth\@ifundefined{resizebox}{}{\sbox0{\resizebox{\linewidth}{!}{\usebox0}}}\fi\centerline{\usebox0}}
\def\tablefloat#1{\begin{#1}[$position]$caption\tablebox\end{#1}}
\def\tableplace{$place}
\def\tablelong{\tablefont\begin{longtable}{$columns}$long_caption
\toprule
$heading
\midrule
\endhead
\bottomrule
\endfoot
\tablerows
\end{longtable}}
\par\tablefit\linewidth
\ifinner\else\if@twocolumn\ifdim\wd0>\linewidth\tablefit\textwidth\def\tableplace{\tablefloat{table*}}\fi\fi\fi
\ifdim\dimexpr\ht0+\dp0>0.9\textheight\ifinner\else\tablefit\textwidth
\if@twocolumn\def\tableplace{\onecolumn{\tablelong}\twocolumn}\else\let\tableplace\tablelong\fi\fi\fi
\tabletry\tiny{1.5pt}
\tableplace
\endgroup
""")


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
    columns, headings = "", []
    for heading, (plain_heading, column) in zip(cells.columns, texts.items(), strict=True):
        width = max(map(len, column), default=0)
        columns += _column(column, width)
        room = max(width, SHORTEST)
        headings.append(_stacked(heading, room) if len(plain_heading) > room else heading)
    rows = [_row(list(line)) for line in cells.to_numpy()]
    for number in rules:
        rows[number] = "\\midrule\n" + rows[number]
    title = "" if caption is None else f"\\caption{{{caption}}}"
    title += "" if label is None else f"\\label{{{label}}}"
    return TEMPLATE.substitute(
        rows="\n".join(rows),
        heading=_row(headings),
        columns=columns,
        position=position,
        caption=title,
        long_caption=title
        and f"\n{title}\\\\\n\\toprule\n{_row(headings)}\n\\midrule\n\\endfirsthead",
        place=r"\tablefloat{table}" if title else r"{\tablebox}",
    )


def _column(texts: pd.Series, width: int) -> str:
    """Numbers are set to the right, and words to the left, in several lines if they are many."""
    if not any(len(text) > LONGEST and text[0].isalpha() for text in texts):
        return "l" if texts.str.match(r"[^\W\d]|$").mean() > 0.5 else "r"
    return f"p{{{min(width // 3, 16)}em}}"


def _row(cells: list[str]) -> str:
    """booktabs would take a parenthesis at the start of a row for an argument of the rule above."""
    line = " & ".join(cells) + r" \\"
    return "{}" + line if line.startswith("(") else line


def _stacked(heading: str, width: int) -> str:
    """A long heading in several lines, broken only at spaces that no command needs."""
    lines = [""]
    for word in re.split(r"(?<!slash)(?<!tilde)(?<!circum)(?<!\\space) ", heading):
        if lines[-1] and len(lines[-1]) + len(word) >= width:
            lines.append("")
        lines[-1] += " " * bool(lines[-1]) + word
    return r"\shortstack{" + r"\\".join(lines) + "}"

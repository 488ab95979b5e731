"""The table of a paper: each method's mean and standard deviation on each problem, with tests."""

import html
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from pso_study.experiment import fairness, ranks
from pso_study.experiment.completion import as_name
from pso_study.experiment.summaries import summarise
from pso_study.reporting import latex, tables
from pso_study.reporting.outputs import write_text
from pso_study.reporting.tables import Cell

MARKS = {"better": "+", "undecided": "≈", "worse": "−"}
FEWEST_DIGITS, MOST_DIGITS = 5, 10  # of a mean


@dataclass(frozen=True, eq=False)
class Table:
    """A table that shows in a notebook, prints as Markdown, and can be written as LaTeX."""

    cells: pd.DataFrame
    note: str

    @property
    def data(self) -> pd.DataFrame:
        """The text of each cell, by problem and label."""
        return self.cells.map(tables.as_text).set_index(self.cells.columns[0])

    def to_html(self) -> str:
        return tables.to_html(self.cells) + f"<p><small>{html.escape(self.note)}</small></p>"

    _repr_html_ = to_html

    def __repr__(self) -> str:
        return f"{tables.to_markdown(self.cells)}\n{self.note}"

    def to_latex(
        self,
        buf: str | Path | IO[str] | None = None,
        *,
        caption: str | None = None,
        label: str | None = None,
        position: str = "tbp",
    ) -> Any:
        """The table as LaTeX, returned or written to `buf`. It needs the package booktabs.

        With a `caption`, which is LaTeX too, it is a float, and its note follows the caption.
        """
        if caption is not None:
            caption = f"{caption} {latex.escape(self.note)}"
        text = tables.to_latex(self.cells, caption=caption, label=label, position=position)
        if buf is None:
            return text
        if isinstance(buf, str | Path):
            return write_text(text, Path(buf).expanduser())
        buf.write(text)


def table(
    rows: pd.DataFrame,
    baseline: str | None = None,
    tie: float | None = None,
    *,
    allow_unequal: bool = False,
) -> Table:
    """Each label's mean and standard deviation on each problem, with the best mean in bold.

    With a `baseline`, each other cell has the mark of its test from `findings`, and a last row
    counts the wins, ties and losses. Its note states the terms of the runs. Rows whose terms differ
    between the methods are refused, unless `allow_unequal`.
    """
    runs = ranks.scored(rows, tie, allow_unequal)
    baseline = None if baseline is None else as_name(baseline)
    labels = sorted(runs["label"].unique(), key=lambda label: label != baseline)
    summary = summarise(runs).set_index(["problem", "label"])
    summary["score"] = runs[runs["feasible"]].groupby(["problem", "label"])["score"].mean()
    summary["mark"] = ""
    note = "Mean (standard deviation) of the final values, with the best mean in bold."
    if baseline is not None:
        found = ranks.findings(runs, baseline, tie, allow_unequal=True)
        summary["mark"] = found.set_index(["problem", "label"])["finding"].map(MARKS)
        note += (
            f" Against {baseline}, + is better, − is worse and ≈ is undecided, by Mann–Whitney "
            "tests at 5% with Holm's correction."
        )
    if (summary["feasible"] < summary["runs"]).any():
        note += " Square brackets count the feasible runs, over which the figures are taken."
    note += f" {fairness.in_words(runs)}"
    lines = [
        [problem, *_cells(own.droplevel("problem").loc[labels])]
        for problem, own in summary.groupby("problem", sort=False)
    ]
    if baseline is not None:
        marks = summary["mark"].unstack()
        tallies = ["/".join(str((marks[n] == m).sum()) for m in MARKS.values()) for n in labels[1:]]
        lines.append(["Wins/ties/losses", "", *tallies])
    cells = pd.DataFrame(lines, columns=["Problem", *labels])
    cells.attrs["has_total"] = baseline is not None
    return Table(cells, note)


def _cells(summary: pd.DataFrame) -> list[Cell]:
    """One problem's cells. Only a label with the largest share of feasible runs can be the best."""
    share = summary["feasible"] / summary["runs"]
    score = summary["score"].where(share == share.max())
    is_best = score <= score.min() + ranks.ROUNDING * abs(score.min())
    digits = _digits(summary["mean"][is_best], summary["mean"][~is_best])
    cells = []
    for row, bold in zip(summary.itertuples(), is_best, strict=True):
        parts = [_number(row.mean, digits) if row.feasible else "infeasible"]
        if row.feasible > 1:
            parts.append(f"({_number(row.std, 2)})")
        if 0 < row.feasible < row.runs:
            parts.append(f"[{row.feasible} of {row.runs}]")
        if row.mark in MARKS.values():
            parts.append(row.mark)
        cells.append(Cell(row.mean, " ".join(parts), bold))
    return cells


def _digits(best: pd.Series, others: pd.Series) -> int:
    """Enough significant digits that no other mean reads as a best one does."""
    for digits in range(FEWEST_DIGITS, MOST_DIGITS):
        if not {_number(v, digits) for v in best} & {_number(v, digits) for v in others}:
            return digits
    return MOST_DIGITS


def _number(value: float, digits: int) -> str:
    """A number with so many significant digits, and a short exponent if it needs one."""
    if not np.isfinite(value) or value == 0:
        return f"{value:zg}"
    mantissa, _, exponent = f"{value:#.{digits}g}".partition("e")
    return mantissa.removesuffix(".") + (f"e{int(exponent)}" if exponent else "")

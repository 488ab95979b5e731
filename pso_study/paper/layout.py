"""Tables 2, 3 and 4 with the paper's rows, columns and bold, and our rows among them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from pso_study.paper import matching, published
from pso_study.paper.table2 import SIDES
from pso_study.reporting.tables import Cell

TABLE2 = ("best", "worst", "mean", "std", "evaluations")
TABLES3_4 = ("best", "mean", "worst", "std", "evaluations")
DASH = "–"
STD_DIGITS = 3


def table(number: int, setups: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A published table, with our rows under each of PSO+'s.

    `setups` are named tables from `table2.judge`. Only their problems and support settings are
    shown. A label other than the usual two takes the place of its setup's name.
    """
    figures = TABLE2 if number == 2 else TABLES3_4
    ours = pd.concat(_with_verdicts(name, judged) for name, judged in setups.items())
    lines = []
    for row in published.results(number).to_dict("records"):
        of_problem = ours[ours["problem"] == row["problem"]].to_dict("records")
        found = [own for own in of_problem if own["support_points"] == row["support_points"]]
        is_quoted = row["support_points"] is None
        if found or (is_quoted and of_problem):
            heading = _heading(row, number)
            source = "Quoted" if is_quoted else "Published"
            lines.append(heading | {"Source": source} | _published_cells(row, figures))
            lines += [heading | _our_cells(own, figures) for own in found]
    blanks = {heading: "" for line in lines for heading in line}
    result = pd.DataFrame([blanks | line for line in lines])
    result.attrs["groups"] = list(result.loc[:, :"Source"])[:-1]
    if (ours["feasible"] == ours["runs"]).all():
        result = result.drop(columns="Feasible runs")
    if number != 2:
        return result.drop(columns="Verdict")
    result.attrs["not_in_latex"] = ["Verdict"]
    return result


def _with_verdicts(setup: str, judged: pd.DataFrame) -> pd.DataFrame:
    compared = matching.compare(judged)
    names = compared["label"].mask(compared["label"].isin(SIDES.values()), setup.lower())
    return compared.assign(
        source="Ours, " + names,
        verdict=matching.in_words(compared),
        decimals=compared["problem"].map(_decimals()),
    )


def _decimals() -> pd.Series:
    """By problem, the most decimals that any of its values has in Table 2."""
    texts = published.results(2).set_index("problem")[["best_text", "mean_text", "worst_text"]]
    decimals = texts.map(lambda text: len(text.partition(".")[2]))
    return decimals.max(axis="columns").groupby("problem").max()


def _heading(row: Mapping[str, Any], number: int) -> dict[str, Any]:
    heading = {"Problem": row["problem"], "Optimum": row["optimum_text"]}
    if number != 2:
        return heading | {"Algorithm": row["algorithm"]}
    sense = "Max" if row["maximize"] else "Min"
    return heading | {"Min/Max": sense, "Support points": row["support_points"]}


def _published_cells(row: Mapping[str, Any], figures: tuple[str, ...]) -> dict[str, Any]:
    cells = {}
    for name in figures:
        text = row[f"{name}_text"]
        cells[name.capitalize()] = Cell(text, text or DASH, bold=name in row["bold"].split())
    return cells


def _our_cells(ours: Mapping[str, Any], figures: tuple[str, ...]) -> dict[str, Any]:
    """Our figures. Best, mean and worst have the same decimals, so that they keep their order."""
    cells: dict[str, Any] = {"Source": ours["source"]}
    for name in figures:
        value = ours["count" if name == "evaluations" else name]
        decimals = 0 if name == "evaluations" else ours["decimals"]
        text = _as_std(value) if name == "std" else f"{value:z.{decimals}f}"
        cells[name.capitalize()] = value if pd.isna(value) else Cell(value, text)
    cells["Feasible runs"] = f"{ours['feasible']} of {ours['runs']}"
    return cells | {"Verdict": ours["verdict"]}


def _as_std(value: float) -> str:
    """As the paper writes a standard deviation: 0, 3.18e-1 or 201.91."""
    if value == 0:
        return "0"
    if not value < 1:
        return f"{value:.2f}"
    mantissa, exponent = f"{value:.{STD_DIGITS - 1}e}".split("e")
    return f"{mantissa}e{int(exponent)}"

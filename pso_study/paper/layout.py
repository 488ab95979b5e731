"""Tables 2, 3 and 4 with the paper's rows, columns, digits and bold, and our rows among them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from pso_study.paper import matching, published
from pso_study.reporting.tables import Cell

TABLE2 = ("best", "worst", "mean", "std", "evaluations")
TABLES3_4 = ("best", "mean", "worst", "std", "evaluations")
DASH = "–"
STD_DIGITS = 3


def table(number: int, setups: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A published table, with a row of ours under each of PSO+'s for each of the `setups`.

    Each setup is a table from `table2.judge`. Only its problems and support settings are shown.
    """
    figures = TABLE2 if number == 2 else TABLES3_4
    ours = {name: _by_row(judged) for name, judged in setups.items()}
    problems = {problem for rows in ours.values() for problem, _ in rows}
    lines = []
    for row in published.results(number).to_dict("records"):
        key = row["problem"], row["support_points"]
        found = {name: rows[key] for name, rows in ours.items() if key in rows}
        is_quoted = row["support_points"] is None
        if found or (is_quoted and row["problem"] in problems):
            heading = _heading(row, number)
            source = "Quoted" if is_quoted else "Published"
            lines.append(heading | {"Source": source} | _published_cells(row, figures))
            for name, summary in found.items():
                cells = _our_cells(summary, row, figures)
                lines.append(heading | {"Source": f"Ours, {name.lower()}"} | cells)
    blanks = {heading: "" for line in lines for heading in line}
    result = pd.DataFrame([blanks | line for line in lines])
    result.attrs["groups"] = list(result.loc[:, :"Source"])[:-1]
    result.attrs["only_in_csv"] = ["Objective evaluations", "Constraint evaluations"]
    if all((judged["feasible"] == judged["runs"]).all() for judged in setups.values()):
        result.attrs["only_in_csv"].append("Feasible runs")
    if number != 2:
        return result.drop(columns="Verdict")
    result.attrs["not_in_latex"] = ["Verdict"]
    return result


def _by_row(judged: pd.DataFrame) -> dict[tuple[str, bool], Any]:
    compared = matching.compare(judged)
    records = compared.assign(verdict=matching.in_words(compared)).to_dict("records")
    return {(row["problem"], row["support_points"]): row for row in records}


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


def _our_cells(
    ours: Mapping[str, Any], row: Mapping[str, Any], figures: tuple[str, ...]
) -> dict[str, Any]:
    """Our figures, each rounded to the decimals of the published one above it."""
    cells: dict[str, Any] = {}
    for name in figures:
        value = ours["count" if name == "evaluations" else name]
        decimals = len(row[f"{name}_text"].partition(".")[2])
        text = _as_std(value) if name == "std" else f"{value:z.{decimals}f}"
        cells[name.capitalize()] = value if pd.isna(value) else Cell(value, text)
    return cells | {
        "Objective evaluations": ours["evaluations"],
        "Constraint evaluations": ours["constraint_evaluations"],
        "Feasible runs": f"{ours['feasible']} of {ours['runs']}",
        "Verdict": ours["verdict"],
    }


def _as_std(value: float) -> str:
    """As the paper writes a standard deviation: 0, 3.18e-1 or 201.91."""
    if value == 0:
        return "0"
    if not value < 1:
        return f"{value:.2f}"
    mantissa, exponent = f"{value:.{STD_DIGITS - 1}e}".split("e")
    return f"{mantissa}e{int(exponent)}"

"""The paper's tables as printed, and the rule by which we compare a result with a printed one."""

from decimal import Decimal

import pandas as pd

from pso_study.reporting.resources import PUBLISHED

FIGURES = ("best", "mean", "worst", "std", "evaluations")


def table1() -> pd.DataFrame:
    """Table 1, indexed by problem. `optimum` is the printed text; `constraints` is the total."""
    table = pd.read_csv(PUBLISHED / "table1.csv", index_col="problem", dtype={"optimum": str})
    kinds = ["linear_inequalities", "nonlinear_equalities", "nonlinear_inequalities"]
    return table.assign(constraints=table[kinds].sum(axis="columns"))


def results(table: int | None = None) -> pd.DataFrame:
    """The rows of Table 2, 3 or 4, or of all three.

    Columns: `table`, `problem`, `algorithm`, `maximize`, `support_points` (None unless the row is
    PSO+'s) and each of `FIGURES` twice: as a number (`best`, NaN where the paper has a dash) and as
    the printed text (`best_text`, "" for a dash). Values are in the problem's own sense. `bold`
    names the figures that the paper sets in bold, and `optimum_text` is the table's optimum.
    """
    if table not in (None, 2, 3, 4):
        raise ValueError(f"The paper's results are in Tables 2, 3 and 4, not {table!r}.")
    rows = pd.read_csv(PUBLISHED / "tables2-4.csv", dtype=dict.fromkeys([*FIGURES, "optimum"], str))
    rows["bold"] = rows["bold"].fillna("")
    # Tables 3 and 4 leave out the minus sign of G01's optimum.
    rows["optimum_text"] = rows.pop("optimum").str.replace(r"^15\.", "-15.", regex=True)
    rows["maximize"] = rows["problem"].map(table1()["sense"]) == "max"
    sides = {"PSO+": True, "PSO+ without support points": False}
    rows["support_points"] = [sides.get(name) for name in rows["algorithm"]]
    for name in FIGURES:
        text = rows[name].fillna("")
        # The four maxima are positive: a minus sign there is a source that minimised -f.
        rows[f"{name}_text"] = text.mask(rows["maximize"], text.str.removeprefix("-"))
        rows[name] = [float(figure or "nan") for figure in rows[f"{name}_text"]]
    return rows if table is None else rows[rows["table"] == table].reset_index(drop=True)


def headline_rows() -> pd.DataFrame:
    """Table 2's rows for PSO+ with support points, indexed by problem."""
    return results(2).query("algorithm == 'PSO+'").set_index("problem")


def last_digit(printed: str) -> float:
    """One unit of a printed figure's last digit: 0.01 for "5126.49", 1e-8 for "1.59e-6"."""
    return float(Decimal(1).scaleb(int(Decimal(printed).as_tuple().exponent)))


def shortfall(value: float, printed: str, maximize: bool) -> float:
    """How much worse a value is than a printed figure; negative if it is better."""
    return float(printed) - value if maximize else value - float(printed)


def reaches(value: float, printed: str, maximize: bool) -> bool:
    """Whether a value is better than a printed figure, or within one unit of its last digit.

    A whole unit is allowed, not half, because the paper often truncates where it could round.
    """
    return bool(printed and shortfall(value, printed, maximize) <= last_digit(printed))

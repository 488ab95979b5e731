"""The tables of the comparison, with the headings that a reader sees."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pso_study.counting.terms import PRECISION
from pso_study.paper.comparison import standing
from pso_study.reporting.tables import listing
from pso_study.rivals import roster
from pso_study.rivals.roster import RIVALS

HANDLING = {
    "hu_eberhart": "It starts feasible, and remembers only feasible points.",
    "feasibility_pso": "It follows the feasibility rules, and nothing more.",
    "micro_pso": "It follows the feasibility rules, with each constraint rescaled.",
    "copso": "It follows the feasibility rules, and tightens equalities as it goes.",
    "genocop": "It repairs an infeasible point toward a feasible one, as PSO+ does.",
    "bee_colony": "It follows the feasibility rules, and visits feasible points more often.",
    "firefly": "It follows the feasibility rules to say which firefly is brighter.",
    "spider": "It adds a penalty to the objective.",
}


def field() -> pd.DataFrame:
    """Who the rivals are."""
    lines = [(roster.label(n), r.quoted_as, HANDLING.get(n, "")) for n, r in RIVALS.items()]
    return pd.DataFrame(lines, columns=["Algorithm", "Stands for", "How it handles constraints"])


def standings(comparisons: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A line for each comparison: the findings of the test over all problems, and the place."""
    lines = []
    for heading, rows in comparisons.items():
        overall = standing.overall(rows)
        titles, finding = overall["method"].map(roster.title), overall["finding"]
        lines.append(
            {
                "Comparison": heading,
                "PSO+ loses to": listing(titles[finding == "worse"]),
                "PSO+ beats": listing(titles[finding == "better"]),
                "Undecided": f"{(finding == 'undecided').sum()} of {len(overall)}",
                "Place by mean rank": standing.ordinal(standing.place(rows)[0]),
            }
        )
    return pd.DataFrame(lines)


def comparisons(rows: pd.DataFrame) -> pd.DataFrame:
    """PSO+ against each rival, the strongest first."""
    overall = standing.overall(rows)
    table = pd.DataFrame(
        {
            "Algorithm": overall["method"].map(roster.label),
            "PSO+ is": overall["finding"],
            "Chance": overall["effect"],
            "Corrected p": overall["p_holm"],
            "PSO+ loses on": overall["lost"].map(", ".join),
            "PSO+ wins on": overall["won"].map(", ".join),
        }
    )
    table.attrs["digits"] = {"Chance": 2, "Corrected p": 2}
    return table


def median_errors(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each algorithm and a column for each problem."""

    def text(error: float) -> str:
        return "none" if np.isinf(error) else "0" if error <= PRECISION else f"{error:.0e}"

    errors = rows["error"].where(rows["feasible"], np.inf)
    medians = errors.groupby([rows["method"], rows["problem"]]).median().unstack()
    return _labelled(medians.loc[rows["method"].unique()].map(text))


def costs(rows: pd.DataFrame) -> pd.DataFrame:
    """For each algorithm, its runs' outcomes and mean counts."""
    runs = rows.assign(near=rows["error"] <= 1e-4).groupby("method", sort=False)
    table = {
        "Runs": runs.size(),
        "Feasible": runs["feasible"].sum(),
        "Within 1e-4": runs["near"].sum(),
        "Mean objective evaluations": runs["nfev"].mean().round().astype(int),
        "Mean constraint evaluations": runs["ncev"].mean().round().astype(int),
    }
    return _labelled(pd.DataFrame(table))


def beside_quoted(compared: pd.DataFrame) -> pd.DataFrame:
    """The result of `check.beside_quoted`."""
    headings = {
        "method": "Algorithm",
        "max_evals": "Limit on evaluations",
        "feasible": "Feasible runs",
    }
    table = compared.assign(method=compared["method"].map(roster.label))
    table = table.rename(columns=lambda name: headings.get(name, name.capitalize()))
    table.attrs["digits"] = {"Ours": 8}
    return table


def _labelled(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename(index=roster.label).rename_axis("Algorithm").reset_index()

"""Each rival beside the figures quoted for its original, at the quoted budget and tolerance."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from pso_study.paper import consistency, published, tables3_4
from pso_study.reporting.parameters import choice, several
from pso_study.rivals.roster import RIVALS

# PSO_CO's rows give no budget, so it gets notebook 12's. COPSO's counts, from 400 up, are not
# budgets but what a run took to reach the optimum; notebook 13 gives the evidence for this one.
BUDGETS = {"feasibility_pso": 30_000, "copso": 350_000}
CONSTRAINT_BUDGET = 10_000_000  # no source limits these; Hu and Eberhart's start needs some limit
EASY = ("G08", "G12")  # every rival reaches its figure on these, so they count towards no pass


def rival_names(value: Any) -> list[str]:
    """Read a notebook's list of rivals, or "all"."""
    return list(RIVALS) if str(value).strip().lower() == "all" else several(choice(*RIVALS))(value)


def quoted_rows(rivals: Iterable[str], problems: Iterable[str]) -> pd.DataFrame:
    """The rows to check, each with the `rival` that stands for its algorithm."""
    table = tables3_4.quoted()
    table = table.assign(rival=table["algorithm"].map({RIVALS[r].quoted_as: r for r in rivals}))
    table = table[table["rival"].notna() & table["problem"].isin(list(problems))]
    if table.empty:
        raise ValueError("The paper quotes none of these problems for these rivals. Name others.")
    return table.sort_values(
        "rival", key=lambda names: names.map(list(RIVALS).index), kind="stable"
    )


def settings(row: Mapping[str, Any], share: float = 1) -> dict[str, Any]:
    """The keywords of `plan` for one of the `quoted_rows`, with `share` of its limits.

    A run stops early once it is nearer the optimum than the quoted figure's digits could show.
    """
    eq_tol = RIVALS[row["rival"]].quoted_eq_tol
    budget = BUDGETS.get(row["rival"], row["evaluations"])
    # The stored optimum is no target where another δ moves it.
    moved = eq_tol != consistency.BENCHMARK_TOLERANCE and consistency.has_equalities(row["problem"])
    last_digit = published.last_digit(row["mean_text"] or row["best_text"])
    return {
        "max_evals": max(round(share * budget), 1),
        "max_constraint_evals": max(round(share * CONSTRAINT_BUDGET), 1),
        "eq_tol": eq_tol,
        "protocol": "paper",
        "precision": None if moved else last_digit / 10,
    }


def beside_quoted(rows: pd.DataFrame) -> pd.DataFrame:
    """For each rival and problem: our figure, the quoted one, and whether ours `reaches` it.

    The figure is the mean, or the best where no mean is quoted. A mean is undefined, and reaches
    nothing, if any run found no feasible point. A quoted figure beyond the optimum is taken to
    mean the optimum.
    """
    lines = []
    for row in quoted_rows(rows["method"].unique(), rows["problem"].unique()).to_dict("records"):
        runs = rows[(rows["method"] == row["rival"]) & (rows["problem"] == row["problem"])]
        sense = -1 if row["maximize"] else 1
        figure = "mean" if row["mean_text"] else "best"
        costs, quoted = sense * runs["fun"], row[f"{figure}_text"]
        ours = costs.mean(skipna=False) if figure == "mean" else costs.min()
        optimum = consistency.optimum_at(row["problem"], RIVALS[row["rival"]].quoted_eq_tol)
        bar = max(sense * float(quoted), sense * optimum) + published.last_digit(quoted)
        lines.append(
            {
                "method": row["rival"],
                "problem": row["problem"],
                "max_evals": runs["max_evals"].max(),
                "feasible": f"{runs['feasible'].sum()} of {len(runs)}",
                "figure": figure,
                "ours": sense * ours,
                "quoted": quoted,
                "reaches": bool(ours <= bar),
            }
        )
    return pd.DataFrame(lines)

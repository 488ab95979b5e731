"""The extended method on G01-G13, beside published counts of evaluations."""

import pandas as pd
from scipy.stats import gmean

from pso_plus import Status, benchmark
from pso_study.experiment.run import Run
from pso_study.paper import published

PRECISION = 1e-4  # success in the CEC 2006 competition: feasible, and this near the optimum

# Quoted: the lowest "success performance", in evaluations, of any entry in CEC 2006, from the
# organisers' "Comparison of Results" (github.com/P-N-Suganthan/CEC2006).
CEC_2006 = {
    **{"G01": 25_115, "G03": 24_861, "G04": 15_281, "G05": 21_306, "G06": 5_202, "G07": 26_578},
    **{"G08": 918, "G09": 16_152, "G10": 25_520, "G11": 3_000, "G12": 1_308, "G13": 21_732},
}


def scorecard(to_target: pd.DataFrame, to_the_end: pd.DataFrame) -> pd.DataFrame:
    """A line for each problem, from runs that stop at success and runs that have no target."""
    table2 = published.headline_rows().evaluations
    lines = []
    for name, own in to_target.groupby("problem", sort=False):
        ends = to_the_end[to_the_end.problem == name]
        lines.append(
            {
                "Problem": name,
                "Successes": int((own.feasible & (own.error <= PRECISION)).sum()),
                "Median objective evaluations": own.nfev.median(),
                "Table 2 (published)": int(table2[name]),
                "Median constraint evaluations": own.ncev.median(),
                "CEC 2006 (quoted)": CEC_2006.get(name, float("nan")),
                "No target: mean": ends.fun.mean(),
                "No target: worst relative error": ends.error.max() / abs(ends.fun.median()),
                "No target: median objective evaluations": ends.nfev.median(),
            }
        )
    table = pd.DataFrame(lines)
    table.attrs["digits"] = {"No target: worst relative error": 2}
    return table


def table2_plan(names: list[str], seeds: range, max_evals: int, eq_tol: float) -> list[Run]:
    """Runs that get Table 2's evaluations as their limit, and stop at its published best."""
    plan = []
    for name, row in published.headline_rows().loc[names].iterrows():
        unit = published.last_digit(row.best_text)  # as in `published.reaches`
        target = row.best - unit if row.maximize else row.best + unit
        budget = min(int(row.evaluations), max_evals)
        problem = benchmark(str(name))
        plan += [Run(problem, seed, "extended", {}, budget, eq_tol, target) for seed in seeds]
    return plan


def against_table2(rows: pd.DataFrame) -> pd.DataFrame:
    """A line for each problem, from the rows of `table2_plan`. A run that missed counts as ∞."""
    table2, lines = published.headline_rows(), []
    for name, own in rows.groupby("problem", sort=False):
        reached = own.status == Status.TARGET
        median = own.nfev.where(reached, float("inf")).median()
        lines.append(
            {
                "Problem": name,
                "Best (published)": table2.best_text[name],
                "Evaluations (published)": int(table2.evaluations[name]),
                "Runs that reach it in time": f"{reached.sum()} of {len(own)}",
                "Median objective evaluations": median if median < float("inf") else float("nan"),
                "Median constraint evaluations": own.ncev.median(),
                "Beaten": bool(median <= table2.evaluations[name]),
            }
        )
    return pd.DataFrame(lines)


def constraint_ratio(table: pd.DataFrame) -> float:
    """Our constraint evaluations over those of the best CEC 2006 entry, as a geometric mean."""
    ratios = (table["Median constraint evaluations"] / table["CEC 2006 (quoted)"]).dropna()
    return float(gmean(ratios)) if len(ratios) else float("nan")

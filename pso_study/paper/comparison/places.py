"""How the place of PSO+ moves with the way that the comparison is run and scored."""

import pandas as pd

from pso_study.experiment.stored import read_runs
from pso_study.paper.comparison import standing
from pso_study.paper.consistency import has_equalities
from pso_study.reporting.resources import RESULTS
from pso_study.rivals import roster

STORED = {  # the comparisons of notebook 13
    "rivals_tuned_runs.csv": "Every method has a tuned population size",
    "rivals_thrifty_runs.csv": "The others skip evaluations of the objective that they do not need",
}
OUR_START = ("paper", "genocop", "hu_eberhart")  # they get our least-squares first point
NO_RANDOM_START = ("G05", "G13")  # where notebook 10 finds no feasible point by random draws


def variations(rows: pd.DataFrame, capped: pd.DataFrame) -> dict[str, list[pd.DataFrame]]:
    """For each change to the first comparison, a table of ranks for each form that it takes."""
    first, scores = standing.ranks(rows), standing.field(rows)
    mean_error = scores.groupby(["problem", "method"])["score"].mean().unstack()
    no_start = rows["method"].isin(OUR_START) & rows["problem"].isin(NO_RANDOM_START)
    found = {
        "Nothing: only evaluations of the objective are limited": [first],
        "Evaluations of the constraints are limited as well": [standing.ranks(capped)],
        **{change: [standing.ranks(runs)] for change, runs in _stored_like(scores).items()},
        "Errors up to 1e-4 count as ties": [standing.ranks(rows, tie=1e-4)],
        "The same ties, with both limits": [standing.ranks(capped, tie=1e-4)],
        "Methods are ranked by their mean error": [mean_error.rank(axis="columns")],
        "Any one problem is left out": [first.drop(name) for name in first.index],
        "Problems with equalities are left out": [first[~first.index.map(has_equalities)]],
    }
    if no_start.any():
        failed = rows.assign(feasible=rows["feasible"] & ~no_start)
        found["Without our first point, G05 and G13 count as failures"] = [standing.ranks(failed)]
    return {change: tables for change, tables in found.items() if len(tables[0])}


def _stored_like(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The stored comparisons that have the methods, problems, limit and δ of these rows."""
    terms = ("method", "problem", "max_evals", "eq_tol")
    stored = {change: read_runs(RESULTS / name) for name, change in STORED.items()}
    return {
        f"{change} ({runs['seed'].nunique()} stored runs each)": runs
        for change, runs in stored.items()
        if all(set(runs[term]) == set(rows[term]) for term in terms)
    }


def _between(tables: list[pd.DataFrame]) -> str:
    places = [int(ranks.mean().rank(method="max")["paper"]) for ranks in tables]
    return " to ".join(dict.fromkeys(map(standing.ordinal, [min(places), max(places)])))


def table(rows: pd.DataFrame, capped: pd.DataFrame) -> pd.DataFrame:
    """A row for each change."""
    lines = []
    for change, tables in variations(rows, capped).items():
        leaders = dict.fromkeys(ranks.mean().drop("paper").idxmin() for ranks in tables)
        lines.append((change, _between(tables), " or ".join(map(roster.title, leaders))))
    return pd.DataFrame(
        lines, columns=["What changes", "Place of PSO+", "Strongest other algorithm"]
    )


def span(rows: pd.DataFrame | None = None, capped: pd.DataFrame | None = None) -> str:
    """The range of places, as "from 1st to 5th of 9". Without rows, it is the stored one."""
    if rows is None or capped is None:
        rows, capped = standing.stored(), standing.stored(capped=True)
    every = [ranks for tables in variations(rows, capped).values() for ranks in tables]
    between = _between(every)
    return f"{'from ' * (' to ' in between)}{between} of {every[0].shape[1]}"


def headline(rows: pd.DataFrame | None = None, capped: pd.DataFrame | None = None) -> str:
    """The same as a sentence, in Markdown."""
    where = f"**PSO+ ranks {span(rows, capped)}**"
    how = "depending on how" if " to " in where else "however"
    return f"Among our versions of the other algorithms, {where}, {how} they are run and scored."

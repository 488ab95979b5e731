"""Tables 3 and 4: a version of PSO+ against each result that the paper quotes."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

import pso_plus
from pso_study.counting.terms import error_of
from pso_study.paper import published, tables3_4

Outcome = Callable[[float, str, bool], str]

# §4.2 and §4.3 say that PSO+ beats each rival on every problem quoted for it, but these. Of PSO_CO
# they say only that it is alike.
NOT_BEATEN = {
    "MPSO": ["G02", "G03"],
    "PSO_CO": pso_plus.BENCHMARKS,
    "COPSO": ["G02", "G07", "G11"],
    "eABC": ["G02", "G05", "G11"],
    "FA": ["G11"],
    "SSO-C": ["G02", "G11"],
}


def outcome(ours: float, quoted: str, maximize: bool) -> str:
    """Win, tie or loss. A tie is within one unit of the quoted figure's last digit."""
    behind = published.shortfall(ours, quoted, maximize) / published.last_digit(quoted)
    return "win" if behind < -1 else "tie" if behind <= 1 else "loss"


def compare(ours: pd.DataFrame, rule: Outcome = outcome) -> pd.DataFrame:
    """A row for each quoted result. `ours` has a `problem`, its `best` and its `mean` in each row.

    `on_best` and `on_mean` are the outcomes for us, the second missing where no mean is quoted.
    `quality` is the outcome on the mean, or else on the best. A value beyond the optimum at
    δ = 1e-4 comes from looser constraints, so it counts as that optimum, whoever has it. `beyond`
    and `best_beyond` mark the quoted means and bests of that kind. `named` marks the results that
    the paper's text says PSO+ beats. Our `count` of evaluations, if there is one, is passed on.
    """
    theirs = pd.DataFrame(map(_prepared, tables3_4.quoted().to_dict("records")))
    pairs = theirs.merge(ours.filter(["problem", "best", "mean", "count"]))
    for figure in ("best", "mean"):
        value, optimum = pairs.pop(figure), pairs["optimum"]
        capped = value.clip(upper=optimum).where(pairs["maximize"], value.clip(lower=optimum))
        cases = zip(capped, pairs.pop(f"{figure}_text"), pairs["maximize"], strict=True)
        pairs[f"on_{figure}"] = [rule(*case) if case[1] else None for case in cases]
    pairs["quality"] = pairs["on_mean"].where(pairs["on_mean"].notna(), pairs["on_best"])
    return pairs.drop(columns=["optimum", "maximize"])


def _prepared(row: Mapping[str, Any]) -> dict[str, Any]:
    """A quoted row, with the optimum in place of any figure that passes it."""
    problem = pso_plus.benchmark(row["problem"])
    found = {key: row[key] for key in ("table", "problem", "algorithm", "maximize")}
    found["optimum"] = problem.optimum
    found["named"] = problem.name not in NOT_BEATEN.get(row["algorithm"], [])
    found["quoted_count"] = row["evaluations"]
    for figure, mark in [("best", "best_beyond"), ("mean", "beyond")]:
        text = row[f"{figure}_text"]
        found[mark] = bool(text and error_of(problem, row[figure]) < -published.last_digit(text))
        decimals = len(text.partition(".")[2])
        found[f"{figure}_text"] = f"{problem.optimum:.{decimals}f}" if found[mark] else text
    return found


def beats_as_named(pairs: pd.DataFrame) -> pd.DataFrame:
    """The `named` pairs. One `holds` if our best is better, or ties with fewer evaluations."""
    named = pairs[pairs["named"]]
    ties_for_less = (named["on_best"] == "tie") & (named["count"] < named["quoted_count"])
    return named.assign(holds=(named["on_best"] == "win") | ties_for_less)


def tallies(pairs: pd.DataFrame, on: str) -> pd.DataFrame:
    """For each algorithm, our losses, ties and wins in the column `on`, the most losses first."""
    headings = {"loss": "PSO+ loses", "tie": "Tie", "win": "PSO+ wins"}
    counts = pd.crosstab(pairs["algorithm"], pairs[on]).reindex(columns=headings, fill_value=0)
    return counts.sort_values(["loss", "win"], ascending=[False, True]).rename(columns=headings)


def quality_table(versions: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The losses, ties and wins in each version's table from `compare`."""
    rows = [
        [figure, name, *((pairs[f"on_{figure}"] == word).sum() for word in ("loss", "tie", "win"))]
        for figure in ("best", "mean")
        for name, pairs in versions.items()
    ]
    return pd.DataFrame(rows, columns=["Figure", "Version", "Losses", "Ties", "Wins"])


def on_cost(pairs: pd.DataFrame) -> pd.Series:
    """The outcome on cost of each pair with a quoted number of evaluations.

    A win is cheaper and no worse, and a loss is no cheaper and no better. Cheaper but worse, and
    better but no cheaper, are trade-offs.
    """
    pairs = pairs.dropna(subset="quoted_count")
    cheaper = pairs["count"] < pairs["quoted_count"]
    won, lost = cheaper & (pairs["quality"] != "loss"), ~cheaper & (pairs["quality"] != "win")
    return pd.Series(np.select([won, lost], ["win", "loss"], "trade-off"), pairs.index)


def cost_table(pairs: pd.DataFrame, counts: pd.DataFrame, cap: int) -> pd.DataFrame:
    """`on_cost` for each column of `counts`, apart for quoted counts within our cap and above."""
    rows = []
    for name, within in [(f"At most {cap:,}", True), (f"Above {cap:,}", False)]:
        some = pairs[(pairs["quoted_count"] <= cap) == within]
        for heading, column in counts.items():
            found = on_cost(some.assign(count=some["problem"].map(column)))
            tally = [(found == word).sum() for word in ("loss", "trade-off", "win")]
            rows.append([name, heading, *tally])
    headings = ["Quoted evaluations", "Our evaluations", "Losses", "Trade-offs", "Wins"]
    return pd.DataFrame(rows, columns=headings)

"""The tables that follow from the comparison's rows."""

import numpy as np
import pandas as pd
from scipy.stats import gmean

from pso_study.peers import suites
from pso_study.peers.solvers import OURS
from pso_study.reporting.tables import listing

COSTS = {
    "nfev": "Objective evaluations",
    "ncev": "Constraint evaluations",
    "points": "Simulations",
    "seconds": "Seconds",
}


def overview(rows: pd.DataFrame) -> pd.DataFrame:
    """For each solver: its successes, their median costs, and its calls at infeasible points."""
    lines = []
    for solver, own in rows.groupby("label", sort=False):
        solved = own[own.reached]
        line = {"Solver": solver, "Successes": f"{len(solved)} of {len(own)}"}
        line |= {heading: solved[cost].dropna().median() for cost, heading in COSTS.items()}
        share = own.infeasible_calls.sum() / max(own.nfev.sum(), 1)
        lines.append(line | {"Objective evaluations that were infeasible": f"{share:.0%}"})
    table = pd.DataFrame(lines)
    table.attrs["digits"] = {"Seconds": 2}
    return table


def successes(rows: pd.DataFrame) -> pd.DataFrame:
    """A line for each solver, with its successes in each set."""
    cells = rows.groupby(["label", "set"]).reached.agg(lambda own: f"{own.sum()} of {len(own)}")
    table = cells.unstack().loc[rows.label.unique(), rows.set.unique()].fillna("not run")
    return table.rename_axis(index="Solver", columns=None).reset_index()


def side_by_side(rows: pd.DataFrame, cost: str = "nfev") -> pd.DataFrame:
    """A line for each problem, with each solver's successes and their median cost."""
    table = pd.DataFrame(index=pd.Index(rows.problem.unique(), name="Problem"))
    for solver, own in rows.groupby("label", sort=False):
        table[f"{solver}: successes"] = own.groupby("problem").reached.sum()
        solved = own[own.reached].groupby("problem")
        table[f"{solver}: {COSTS[cost].lower()}"] = solved[cost].median()
    return table.reset_index()


def ratio(rows: pd.DataFrame, peer: str, cost: str) -> tuple[float, int]:
    """`extended` over `peer`: the geometric mean over the problems both solve, and their number.

    Each problem counts with the median cost of its successful runs. A run that succeeds at once
    has made no constraint call, so a count is taken as at least 1.
    """
    medians = rows[rows.reached].pivot_table(cost, "problem", "label", aggfunc="median")
    both = medians.reindex(columns=["extended", peer]).dropna()
    both = both if cost == "seconds" else both.clip(lower=1)
    return (float(gmean(both.extended / both[peer])) if len(both) else np.nan), len(both)


def ratios(rows: pd.DataFrame, peers: list[str]) -> pd.DataFrame:
    """`ratio` for each set, peer and cost."""
    lines = [
        {
            "Set": name,
            "Other solver": peer,
            "Problems that both solve": ratio(in_set, peer, "nfev")[1],
        }
        | {heading: ratio(in_set, peer, cost)[0] for cost, heading in COSTS.items()}
        for name, in_set in rows.groupby("set", sort=False)
        for peer in peers
        if peer in set(in_set.label)
    ]
    table = pd.DataFrame(lines)
    table.attrs["digits"] = dict.fromkeys(COSTS.values(), 2)
    return table


def best_peer(rows: pd.DataFrame) -> tuple[str, int]:
    """The peer with the most successes, and their number."""
    counts = rows[~rows.label.isin(OURS)].groupby("label").reached.sum()
    return str(counts.idxmax()), int(counts.max())


def peer_wins(rows: pd.DataFrame) -> pd.DataFrame:
    """Each problem on which a peer succeeds more often than `extended`, or as often for less."""
    lines = []
    for name, own in rows.groupby("problem", sort=False):
        solved = own[own.reached].groupby("label")
        scores = solved[list(COSTS)].median().assign(successes=solved.size())
        mine = scores.successes.get("extended", 0)
        peers = scores.drop(list(OURS), errors="ignore")
        line = {"More successes": ", ".join(peers.index[peers.successes > mine])}
        for column, heading in COSTS.items():
            cheaper = peers[column] < scores[column].get("extended", np.inf)
            line[f"Fewer {heading.lower()}"] = ", ".join(
                peers.index[cheaper & (peers.successes >= mine)]
            )
        if any(line.values()):
            lines.append({"Problem": name} | line)
    return pd.DataFrame(lines)


def wins_by_set(rows: pd.DataFrame) -> pd.DataFrame:
    """`peer_wins` in brief: the problems with more successes by name, the cheaper ones by count."""
    lines = []
    headings = [f"Fewer {heading.lower()}" for heading in COSTS.values()]
    for name, in_set in rows.groupby("set", sort=False):
        wins = peer_wins(in_set).reindex(columns=["Problem", "More successes", *headings])
        more = listing(wins.Problem[wins["More successes"] != ""])
        line = {"Set": name, "Problems": in_set.problem.nunique(), "More successes": more}
        lines.append(line | {heading: int((wins[heading] != "").sum()) for heading in headings})
    return pd.DataFrame(lines)


def unaided(rows: pd.DataFrame) -> pd.DataFrame:
    """For runs with no target and no restart: how they ended, and their geometric mean costs."""
    return pd.DataFrame(
        {
            "Set": name,
            "Solver": solver,
            "Ends at the optimum": f"{own.reached.sum()} of {len(own)}",
        }
        | {COSTS[cost]: round(gmean(own[cost].clip(lower=1))) for cost in ("nfev", "points")}
        | {"Cut off": own.cut_off.sum()}
        for (name, solver), own in rows.groupby(["set", "label"], sort=False)
    )


def final_values(rows: pd.DataFrame) -> pd.DataFrame:
    """For runs that spend a fixed budget: where each solver ended, and what it spent."""
    lines = []
    for (name, solver), own in rows.groupby(["problem", "label"], sort=False):
        problem, found = suites.problem(name), own.fun[own.feasible]
        best, worst = (found.max(), found.min()) if problem.maximize else (found.min(), found.max())
        lines.append(
            {"Problem": name, "Solver": solver, "Feasible runs": f"{len(found)} of {len(own)}"}
            | {"Mean": found.mean(), "Best": best, "Worst": worst}
            | {"Best known (quoted)": problem.optimum}
            | {COSTS[cost]: round(own[cost].mean()) for cost in ("nfev", "points")}
        )
    return pd.DataFrame(lines)

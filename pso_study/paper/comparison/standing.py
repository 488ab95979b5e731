"""Where one of our methods stands among the other algorithms: ranks and tests, from its side.

The field is always that one method and the rivals. Our other method takes no part in its ranks or
its tests, so that `extended` can neither flatter nor hurt `paper`.
"""

import pandas as pd

from pso_plus.inputs import checks
from pso_study.experiment import ranks as ranking
from pso_study.experiment.stored import read_runs
from pso_study.reporting.resources import RESULTS
from pso_study.reporting.tables import listing
from pso_study.rivals import roster
from pso_study.rivals.roster import OURS, RIVALS


def stored(capped: bool = False) -> pd.DataFrame:
    """The rows of notebook 12 at its defaults, as they come with the package."""
    return read_runs(RESULTS / ("rivals_capped_runs.csv" if capped else "rivals_runs.csv"))


def entered(rows: pd.DataFrame, method: str = "paper") -> pd.DataFrame:
    """The rows of `method` and of the rivals, labelled by their names in the code."""
    if method not in OURS:
        raise checks.unknown("method", method, OURS)
    rows = rows[(rows["method"] == method) | ~rows["method"].isin(OURS)]
    if method not in set(rows["method"]) or rows["method"].nunique() < 2:
        raise ValueError(f"A standing needs runs of {method!r} and of at least one rival.")
    return rows.assign(label=rows["method"])


def field(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of PSO+ and the rivals, with a `score`: the error, or infinite if not feasible."""
    scored = ranking.scored(entered(rows))
    return scored.assign(label=scored["method"].map(roster.label))


def ranks(rows: pd.DataFrame, method: str = "paper") -> pd.DataFrame:
    """Each algorithm's rank (columns, best first) on each problem, by its runs' mean place."""
    return ranking.by_problem(ranking.scored(entered(rows, method))).rename_axis(columns="method")


def place(rows: pd.DataFrame, method: str = "paper") -> tuple[int, int]:
    """The method's place by mean rank, and the size of the field. A tie takes the worse place."""
    places = ranking.rank(entered(rows, method)).set_index("label")["place"]
    return int(places[method]), len(places)


def findings(rows: pd.DataFrame) -> pd.DataFrame:
    """For each rival and problem: is PSO+ "better", "worse", or is that "undecided"?

    `effect` is the chance that a run of PSO+ beats one of the rival. `checked` is False for a
    rival with a dagger, and `short` is True where a rival misses its quoted figure.
    """
    table = _from_our_side(ranking.tests(ranking.scored(entered(rows)), "paper"))
    pairs = zip(table["method"], table["problem"], strict=True)
    table["short"] = [problem in roster.SHORT_ON.get(name, "").split() for name, problem in pairs]
    return table.sort_values(["method", "problem"], ignore_index=True)


def overall(rows: pd.DataFrame, method: str = "paper") -> pd.DataFrame:
    """For each rival: the problems that `method` has `won` and `lost`, and a `finding` for all."""
    return _from_our_side(ranking.overall(entered(rows, method), method))


def _from_our_side(tests: pd.DataFrame) -> pd.DataFrame:
    """The tests say how each rival does against us. This says how we do against it."""
    tests = tests.rename(columns={"label": "method", "won": "lost", "lost": "won"})
    return tests.assign(
        effect=1 - tests["effect"],
        finding=tests["finding"].replace({"better": "worse", "worse": "better"}),
        checked=~tests["method"].isin([name for name in RIVALS if RIVALS[name].falls_short]),
    )


def verdict(rows: pd.DataFrame, method: str = "paper") -> str:
    """What the test over all the problems says of the method, as a clause."""
    table, name = overall(rows, method), roster.title(method)
    found = table["method"].map(roster.title).groupby(table["finding"]).agg(list)
    clauses = [
        f"{verb} {'all the others' if len(those) == len(table) > 1 else listing(those)}"
        for finding, verb in {"worse": "loses to", "better": "beats"}.items()
        if (those := found.get(finding))
    ]
    if not clauses:
        return f"{name} cannot be told from any of the others"
    if undecided := found.get("undecided"):
        rest = undecided[0] if len(undecided) == 1 else f"the other {len(undecided)}"
        clauses.append(f"cannot be told from {rest}")
    return f"{name} {listing(clauses)}"


def headline(rows: pd.DataFrame | None = None) -> str:
    """The standing of PSO+ in a sentence. Without rows, it is that in the stored runs."""
    rows = stored() if rows is None else rows
    others = entered(rows)["method"].nunique() - 1
    return (
        f"Among our versions of {others} other algorithms, by a test over all the problems, "
        f"{verdict(rows)}."
    )


def sentence(rows: pd.DataFrame, method: str = "paper") -> str:
    """The test's verdict, and then the method's mean rank and its place by that."""
    (position, size), mean = place(rows, method), ranks(rows, method).mean()
    return (
        f"{verdict(rows, method)}. Its mean rank is {mean[method]:.2f}, which is "
        f"{ordinal(position)} of {size}."
    )


def record(rows: pd.DataFrame) -> str:
    """The losses and wins of PSO+ against the rivals without a dagger, in a sentence."""

    def counted(tests: pd.DataFrame) -> str:
        lost, won = ((tests["finding"] == word).sum() for word in ("worse", "better"))
        return f"loses {lost} and wins {won} of {len(tests)}"

    found = findings(rows).query("checked")
    return (
        f"For {found['method'].nunique()} of the algorithms, our version reaches most of the "
        "harder results that the paper quotes. Against these, PSO+ "
        f"{counted(found)} comparisons, one for each algorithm and problem. If we leave out the "
        "problems on which our version falls short of the quoted result, it "
        f"{counted(found[~found['short']])}."
    )


def ordinal(number: int) -> str:
    """A place in a field of at most twenty: "1st", "2nd", ..."""
    return f"{number}{ {1: 'st', 2: 'nd', 3: 'rd'}.get(number, 'th') }"

"""Where one of our methods stands among the rivals: the bench's ranks and tests, from its side.

The field is always that one method and the rivals. Our other method takes no part in its ranks or
its tests, so that `extended` can neither flatter nor hurt `paper`.
"""

import pandas as pd

from pso_plus.inputs import checks
from pso_study.counting.terms import PRECISION
from pso_study.experiment import ranks as bench
from pso_study.experiment.stored import read_runs
from pso_study.reporting.resources import ROOT
from pso_study.reporting.tables import listing
from pso_study.rivals import roster
from pso_study.rivals.roster import OURS, RIVALS

RESULTS = ROOT / "data" / "results"


def stored(capped: bool = False) -> pd.DataFrame:
    """The rows of notebook 12 at its defaults, as they come with the package."""
    return read_runs(RESULTS / ("rivals_capped_runs.csv" if capped else "rivals_runs.csv"))


def entered(rows: pd.DataFrame, method: str = "paper") -> pd.DataFrame:
    """The rows of `method` and of the rivals, labelled by their algorithm for the bench."""
    if method not in OURS:
        raise checks.unknown("method", method, OURS)
    rows = rows[(rows["algorithm"] == method) | ~rows["algorithm"].isin(OURS)]
    if method not in set(rows["algorithm"]) or rows["algorithm"].nunique() < 2:
        raise ValueError(f"A standing needs runs of {method!r} and of at least one rival.")
    return rows.assign(label=rows["algorithm"])


def field(rows: pd.DataFrame, method: str = "paper", tie: float = PRECISION) -> pd.DataFrame:
    """Those rows, each with the bench's `score`: its error, or infinite if it is not feasible."""
    scored = bench.scored(entered(rows, method), tie)
    return scored.assign(label=scored["algorithm"].map(roster.label))


def ranks(rows: pd.DataFrame, method: str = "paper", tie: float = PRECISION) -> pd.DataFrame:
    """Each algorithm's rank (columns, best first) on each problem, by its runs' mean place."""
    return bench.by_problem(entered(rows, method), tie).rename_axis(columns="algorithm")


def place(rows: pd.DataFrame, method: str = "paper", tie: float = PRECISION) -> tuple[int, int]:
    """The method's place by mean rank, and the size of the field. A tie takes the worse place."""
    places = bench.rank(entered(rows, method), tie).set_index("label")["place"]
    return int(places[method]), len(places)


def findings(rows: pd.DataFrame, method: str = "paper", tie: float = PRECISION) -> pd.DataFrame:
    """For each rival and problem: is `method` "better", "worse", or is that "undecided"?

    `effect` is the chance that a run of `method` beats one of the rival. `checked` is False for a
    rival with a dagger, and `short` is True where a rival misses its quoted figure.
    """
    table = _from_our_side(bench.tests(bench.scored(entered(rows, method), tie), method))
    pairs = zip(table["algorithm"], table["problem"], strict=True)
    table["short"] = [problem in roster.SHORT_ON.get(name, "").split() for name, problem in pairs]
    return table.sort_values(["algorithm", "problem"], ignore_index=True)


def overall(rows: pd.DataFrame, method: str = "paper", tie: float = PRECISION) -> pd.DataFrame:
    """For each rival: the problems that `method` has `won` and `lost`, and a `finding` for all."""
    return _from_our_side(bench.overall(entered(rows, method), method, tie))


def _from_our_side(tests: pd.DataFrame) -> pd.DataFrame:
    """The bench says how each rival does against us. This says how we do against it."""
    tests = tests.rename(columns={"label": "algorithm", "won": "lost", "lost": "won"})
    return tests.assign(
        effect=1 - tests["effect"],
        finding=tests["finding"].replace({"better": "worse", "worse": "better"}),
        rival=tests["algorithm"].map(roster.label),
        checked=~tests["algorithm"].isin([name for name in RIVALS if RIVALS[name].falls_short]),
    )


def sentence(rows: pd.DataFrame, method: str = "paper") -> str:
    """The method's place, who beats it and whom it beats, in Markdown."""
    (position, size), table = place(rows, method), overall(rows, method)
    mean = ranks(rows, method).mean()
    others = [f"{roster.title(name)} ({rank:.2f})" for name, rank in mean.drop(method).items()]
    near = f"behind {listing(others[: position - 1])}" if position > 1 else f"ahead of {others[0]}"

    def those(finding: str, nobody: str) -> str:
        names = table["algorithm"][table["finding"] == finding]
        if len(names) == len(table) > 1:
            return "every other"
        return listing(map(roster.title, names)) if len(names) else nobody

    text = (
        f"**{roster.title(method)} ranks {ordinal(position)} of {size}** with a mean rank of "
        f"{mean[method]:.2f}, {near}. By the test over all the problems, it beats "
        f"{those('better', 'no other')}, and it is beaten by {those('worse', 'none')}."
    )
    if undecided := those("undecided", ""):
        text += f" The test cannot tell it from {undecided.replace('every', 'any')}."
    return text


def record(rows: pd.DataFrame, method: str = "paper") -> str:
    """The losses and wins against the rivals without a dagger, in a sentence."""

    def counted(tests: pd.DataFrame) -> str:
        lost, won = ((tests["finding"] == word).sum() for word in ("worse", "better"))
        return f"loses {lost} and wins {won} of {len(tests)}"

    found = findings(rows, method).query("checked")
    return (
        f"For {found['algorithm'].nunique()} of the algorithms, our version reaches most of the "
        f"harder results that the paper quotes. Against these, {roster.title(method)} "
        f"{counted(found)} comparisons, one for each algorithm and problem. If we leave out the "
        "problems on which our version falls short of the quoted result, it "
        f"{counted(found[~found['short']])}."
    )


def ordinal(number: int) -> str:
    """A place in a field of at most twenty: "1st", "2nd", ..."""
    return f"{number}{ {1: 'st', 2: 'nd', 3: 'rd'}.get(number, 'th') }"

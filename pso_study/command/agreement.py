"""Do a batch's runs of Table 2 equal the committed ones? If not, are they distributed alike?"""

from pathlib import Path

import pandas as pd

from pso_study.experiment import origin
from pso_study.experiment.statistics import ALPHA, can_decide, final_errors, holm, rank_test_p
from pso_study.experiment.stored import read_runs

FILE = "table2_runs.csv"
SETTING = [
    "problem",
    "setup",
    "method",
    "support_points",
    "max_evals",
    "eq_tol",
    "target",
    "options",
]
OUTCOME = ["fun", "nfev", "ncev", "nit", "maxcv", "feasible", "status", "x"]


def describe(new_file: Path, committed_file: Path) -> str:
    """A few sentences for the closing summary."""
    new, committed = read_runs(new_file), read_runs(committed_file)
    alike = new.merge(committed[SETTING].drop_duplicates())
    if alike.empty:
        return "Table 2's rows have other settings than the committed ones, so none is compared."
    paired = len(alike.merge(committed, on=[*SETTING, "seed"]))
    equal = len(alike.merge(committed, on=[*SETTING, "seed", *OUTCOME]))
    sentences = [f"{equal} of {paired} rows of Table 2 equal the committed ones."] if paired else []
    if paired < len(new):
        sentences.append(f"{len(new) - paired} rows have seeds or settings of their own.")
    if equal < paired or not paired:
        sentences.append(_distributions(alike, committed))
    if equal < paired:
        then, now = committed.attrs["origin"], new.attrs["origin"]
        if changed := origin.changes(then, now):
            sentences.append(f"The committed rows were made with {changed}.")
        sentences.append("See docs/batch.md, What is repeatable.")
    return " ".join(sentences)


def _distributions(new: pd.DataFrame, committed: pd.DataFrame) -> str:
    """Mann-Whitney tests of the error and the cost in each setting, with Holm's correction."""
    before = dict(iter(committed.groupby(SETTING)))
    samples = [
        (setting[0], measure(rows), measure(before[setting]))
        for setting, rows in new.groupby(SETTING)
        for measure in (final_errors, lambda rows: rows["nfev"])
    ]
    corrected = holm([rank_test_p(a, b) for _, a, b in samples])
    if differing := sorted({s[0] for s, p in zip(samples, corrected, strict=True) if p < ALPHA}):
        return f"The distributions differ on {', '.join(differing)} (rank tests at 5%)."
    if not all(can_decide(len(a), len(b), len(samples)) for _, a, b in samples):
        return "The runs are too few to tell whether the distributions agree."
    return (
        "The distributions agree, as far as so few runs can show: "
        "rank tests at 5% find no change in any problem's error or cost."
    )

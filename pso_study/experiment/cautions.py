"""Warnings about comparisons whose verdict cannot be trusted. Each says what to do."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import count
from typing import Any

import pandas as pd

import pso_plus
from pso_plus import Status
from pso_plus.variant import STEPS
from pso_study.counting.terms import PRECISION
from pso_study.experiment import shipping
from pso_study.experiment.methods import Method
from pso_study.experiment.statistics import can_decide
from pso_study.reporting.tables import listing
from pso_study.reporting.words import count as counted

EARLY = 0.5  # a run that stalls before this share of its evaluations has stopped early
USE_IT_ALL = "Pass whole_budget=True to compare, so that no swarm stops for that reason."


def about_findings(runs: pd.DataFrame, found: pd.DataFrame, baseline: str) -> None:
    """Warn if the runs are too few for any finding, or if a loser stopped early."""
    if found.empty:
        return
    sizes = runs.groupby(["label", "problem"]).size()
    pairs = zip(found["label"], found["problem"], strict=True)
    samples = {(sizes[label, problem], sizes[baseline, problem]) for label, problem in pairs}
    if (found["finding"] == "undecided").all() and not any(
        can_decide(*sample, len(found)) for sample in samples
    ):
        needed = next(n for n in count(2) if can_decide(n, n, len(found)))
        warnings.warn(
            f"With {counted(min(map(min, samples)), 'run')} a side, no test can ever decide, "
            f"however large the difference: that is too few for {counted(len(found), 'test')} "
            f"under Holm's correction. At least {needed} runs could, and 25 or 30 are usual.",
            stacklevel=3,
        )
    decided = found[found["finding"] != "undecided"]
    losers = decided["label"].where(decided["finding"] == "worse", baseline)
    early = _stopped_early(runs)
    early = early[early.index.isin(list(zip(losers, decided["problem"], strict=True)))]
    if len(early):
        warnings.warn(f"{_in_words(early)}, and lost there. {USE_IT_ALL}", stacklevel=3)


def about_early_stops(rows: pd.DataFrame) -> None:
    if len(early := _stopped_early(rows)):
        warnings.warn(
            f"{_in_words(early)}, so the methods were not given the same effort. {USE_IT_ALL} "
            "whole_budget=False keeps the paper's rule, without this warning.",
            stacklevel=3,
        )


def _stopped_early(rows: pd.DataFrame) -> pd.Series:
    """By label and problem, where most runs of a swarm stalled early: the share that they spent.

    The extended method is left out, since it ends only when it has evidence that it is done.
    """
    needed = ["label", "problem", "method", "status", "nit", "nfev", "max_evals", "error"]
    rows = rows.reindex(columns=needed)
    spent = rows["nfev"] / rows["max_evals"]
    stalled = (
        (rows["status"] == Status.STALLED) & (rows["nit"] > 0) & (rows["method"] != "extended")
    )
    early = stalled & (spent < EARLY) & ~(rows["error"].abs() <= PRECISION)
    groups = [rows["label"], rows["problem"]]
    return spent.groupby(groups, sort=False).median()[
        early.groupby(groups, sort=False).mean() >= 0.5
    ]


def _in_words(early: pd.Series) -> str:
    cases = [
        f"{label!r} on {listing(shares.index.get_level_values(1))} "
        f"(as little as {shares.min():.0%} of the budget)"
        for label, shares in early.groupby(level=0, sort=False)
    ]
    return (
        "After `patience` generations without improvement, most runs stopped early for "
        f"{' and '.join(cases)}"
    )


def about_idle_variants(planned: Sequence[Any], rows: pd.DataFrame) -> None:
    """Warn of each subclass of a user's whose `planned` runs all ended as plain PSO+ would."""
    records = rows.to_dict("records")
    of_paper = {_outcome(row) for row in records if row.get("method") == "paper"}
    acts: dict[str, bool] = {}
    for run, row in zip(planned, records, strict=True):
        method = Method(run.method, run.options)
        if method.is_own_variant and not acts.get(row["label"]):
            plain = replace(run, method="paper", options=method.solver_options)
            acts[row["label"]] = _outcome(row) not in of_paper and not _ran_as(plain, row)
    for label in (label for label, does in acts.items() if not does):
        warnings.warn(
            f"Every run of {label!r} equals that of plain PSO+ to the last bit, so its changes "
            "have no effect. A later step may overwrite them, or these problems may not need the "
            f"step that it changes. The steps to override are {', '.join(STEPS)}.",
            stacklevel=3,
        )


def _outcome(row: Mapping[str, Any]) -> tuple:
    return tuple(row.get(name) for name in ("problem", "seed", "nfev", "ncev", "x"))


def _ran_as(plain: Any, row: Mapping[str, Any]) -> bool:
    """Whether a row is that of the `plain` run, which is made only as far as it takes to tell."""
    history = row.get("history")
    if not isinstance(history, dict) or plain.problem.simulator is not None:  # it is too costly
        return False
    run = pso_plus.iterate(plain.problem, **plain.solver_keywords)
    entries = list(zip(history["nfev"], history["ncev"], history["fun"], strict=True))
    for now, entry in zip(run, entries, strict=False):
        if now.nfev and (now.nfev, now.ncev, now.best_fun) != entry:
            return False
    return bool(run.result().nfev == row["nfev"])


@contextmanager
def about_kept_state(methods: Mapping[str, Method]) -> Iterator[None]:
    """Warn of a function or a class that the runs within this block have changed."""
    modules = shipping.own_modules()

    def states() -> dict[str, bytes]:
        found = {}
        for label, method in methods.items():
            with suppress(Exception):  # what cannot be pickled never goes to a worker
                found[label] = shipping.packed(method.search, modules)
        return found

    states()  # pickling leaves marks of its own, the first time
    before = states()
    yield
    for label, state in states().items():
        if state != before.get(label, state):
            warnings.warn(
                f"The runs of {label!r} changed a variable that outlives them. If that affects its "
                "search, each run depends on those before it, and another `jobs` gives other rows. "
                "Keep such state in the function's own variables, or in `self`.",
                stacklevel=4,
            )

"""Warnings about what is probably a slip in a user's own method. Each says what to do."""

import copyreg
import io
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import cloudpickle
import pandas as pd

from pso_plus.variant import STEPS, is_variant
from pso_study.experiment import shipping
from pso_study.experiment.methods import VARIANTS, Method


def about_idle_variants(planned: Sequence[Any], rows: pd.DataFrame) -> None:
    """Warn of each subclass of a user's whose runs all ended as those of plain PSO+ beside it."""
    outcomes = rows.reindex(columns=["problem", "seed", "nfev", "ncev", "x"]).itertuples(False)
    pairs = list(zip(planned, outcomes, strict=True))
    of_paper = {outcome for run, outcome in pairs if run.method == "paper"}
    variants = {run.label for run in planned if is_variant(run.method)}
    variants -= {run.label for run in planned if run.method in VARIANTS.values()}
    for label in variants - {run.label for run, outcome in pairs if outcome not in of_paper}:
        warnings.warn(
            f"Every run of {label!r} equals that of plain PSO+ to the last bit, so its changes "
            "have no effect. A later step may overwrite them, or these problems may not need the "
            f"step that it changes. The steps to override are {', '.join(STEPS)}.",
            stacklevel=3,
        )


class _Snapshot(cloudpickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, type):  # copying an object leaves this mark on its class
            vars(copyreg)["_slotnames"](thing)
        return super().reducer_override(thing)


@contextmanager
def about_kept_state(methods: Mapping[str, Method]) -> Iterator[None]:
    """Warn of a function or a class that the runs within this block have changed."""
    modules = shipping.own_modules()

    def states() -> dict[str, bytes]:
        found = {}
        for label, method in methods.items():
            # What cannot be pickled never goes to a worker.
            with shipping.by_value(modules), suppress(Exception):
                _Snapshot(file := io.BytesIO()).dump(method.search)
                found[label] = file.getvalue()
        return found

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

"""Whether a checkpoint belongs to a run: by its header, and by fresh calls of each function.

A difference passes as rounding if it is within `ROUNDING` of both the value and the range of the
recorded values. A noisy function passes, with a warning, within `NOISE` times its scatter.

A variant of the swarm is known by its name and by the points that its replay asks for. Under
another version or other rounding those may differ, so it then begins a new search.
"""

import hashlib
import json
import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import asdict
from itertools import chain, starmap
from typing import Any

import numpy as np
from numpy.random import Generator

from pso_plus.evaluation.bands import WIDEST
from pso_plus.evaluation.calls import Batch
from pso_plus.evaluation.checkpoint.lines import FORMAT, FORMAT_VERSION, Call, plain
from pso_plus.evaluation.evaluator import Evaluator
from pso_plus.inputs.checks import Array
from pso_plus.options import Options
from pso_plus.problem import Constraint
from pso_plus.version import __version__

# What must agree, in the order of the checks, and what a difference means.
MUST_AGREE = {
    "bounds": "another problem, with other bounds",
    "integrality": "another problem, with another integrality",
    "maximize": "another problem, with another value of maximize",
    "simulator": "another problem: only one of the two has a simulator",
    "constraints": "another problem, with other constraints",
    "method": "another method",
    "options": "a run with other options",
    "eq_tol": "a run with another eq_tol",
    "x0": "a run with another x0",
}
MAY_CHANGE = ("max_constraint_evals", "whole_budget")  # they only make the same run longer
SAMPLE = 1000  # of a function's first calls, among which one is chosen to be made again
TRIES = 3  # points at which that may fail
ROUNDING = 1e-5  # the share by which a badly conditioned model may differ between machines
CLOSER = 100  # at the best point, values this many times below the typical ones still count
REPEATS = 10  # of a noisy function, at most. Chance very seldom puts the recorded value
NOISE = 10  # this many times further from the first new one than any of them
TRUST = 'add "trusted": true to its first line'
OTHER_VARIANT = (
    "another method (the variant now asks for other points; to go on from its best point all the "
    f"same, {TRUST})"
)


def settings(
    evaluator: Evaluator, method: str | type, options: Options, x0: Array | None
) -> dict[str, Any]:
    """All but the seed that decides a run's course. The caps, target and workers may change."""
    problem, chosen = evaluator.problem, asdict(options)
    chosen = {name: value for name, value in chosen.items() if name not in MAY_CHANGE}
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "bounds": plain(problem.bounds),
        "integrality": problem.integrality.tolist(),
        "maximize": problem.maximize,
        "simulator": evaluator.simulated,
        "constraints": [_described(constraint) for constraint in problem.constraints],
        "method": method if isinstance(method, str) else f"{method.__name__} variant",
        "options": chosen,
        "eq_tol": evaluator.eq_tol,
        "x0": None if x0 is None else plain(x0),
    }


def _described(constraint: Constraint) -> dict[str, Any]:
    given = constraint.jacobian
    jacobian = _digest(given.tolist()) if isinstance(given, np.ndarray) else given is not None
    limits = {"lb": plain(np.ravel(constraint.lower)), "ub": plain(np.ravel(constraint.upper))}
    described = {"name": constraint.name, **limits, "jac": jacobian}
    if isinstance(given, np.ndarray):  # every term is positive, so that no rounding is magnified
        described["sums"] = plain((given + 3 * abs(given)) @ np.cbrt(np.arange(len(given.T)) + 2))
    return described


def _digest(content: Any) -> str:
    text = json.dumps(content, sort_keys=True, default=lambda array: array.tolist())
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def seeding(seed: Any, drawn: bool, generator: Generator) -> dict[str, Any]:
    """The seed as text, which no reader rounds, and a digest that also knows a `Generator`."""
    text = str(seed) if isinstance(seed, (int, np.integer)) else None
    return {"seed": text, "seed_drawn": drawn, "rng": _digest(generator.bit_generator.state)}


def with_its_eq_tol(stored: dict[str, Any] | None, wanted: dict[str, Any]) -> dict[str, Any]:
    """The `wanted` settings. Before version 2, a call without eq_tol meant 1e-4, and still does."""
    earlier = str((stored or {}).get("version")).startswith(("0.", "1."))
    if stored and earlier and wanted["eq_tol"] is None and stored.get("eq_tol") == WIDEST:
        return wanted | {"eq_tol": WIDEST}
    return wanted


def difference(stored: dict[str, Any], wanted: dict[str, Any]) -> str | None:
    """What a file with the header `stored` belongs to, if not to the run that is `wanted`."""
    for key, meaning in MUST_AGREE.items():
        there, here = stored.get(key), wanted[key]
        if key == "options" and stored.get("version") != wanted["version"]:
            there, here = _comparable(there, here, wanted["method"])
        if key == "method":  # by name alone, since a variant's replay shows if it is the same
            there, here = str(there).split()[0], here.split()[0]
        if found := _first_difference(key, there, here):
            return f"{meaning} ({found})"
    if stored.get("rng") == wanted["rng"] or wanted["seed"] == (stored.get("seed") or ""):
        return None
    if stored.get("seed_drawn"):
        return "another seed (it was made with rng=None)"
    if stored.get("seed") is not None:
        return f"another seed (it was made with rng={stored['seed']})"
    return "another seed (as rng, pass a new Generator that is seeded as the first one was)"


def _comparable(there: Any, here: dict[str, Any], method: str) -> tuple[Any, dict[str, Any]]:
    """The options by which two versions can be compared: those that no preset has changed."""
    preset = asdict(Options.preset(method)) if method == "extended" else {}
    names = [name for name in there or () if name in here and here[name] != preset.get(name)]
    return {name: there[name] for name in names}, {name: here[name] for name in names}


def _first_difference(name: str, there: Any, here: Any) -> str | None:
    """Numbers may have been computed, and so may differ by rounding."""
    if isinstance(there, dict) and isinstance(here, dict):
        keys = there.keys() & here.keys() if "lb" in there else there.keys() | here.keys()
        keys -= {"jac"} if "sums" in keys else set()  # a digest allows for no rounding
        pairs = [(f"{name}[{key!r}]", there.get(key), here.get(key)) for key in sorted(keys)]
    elif isinstance(there, list) and isinstance(here, list) and there != here:
        if len(there) != len(here):
            return f"the length of {name} is {len(there)} in the file and {len(here)} here"
        pairs = [(f"{name}[{i}]", there[i], here[i]) for i in range(len(here))]
    else:
        numbers = isinstance(there, float) and isinstance(here, float)
        if there == here or (numbers and math.isclose(there, here, rel_tol=1e-8)):
            return None
        return f"{name} is {there!r:.60} in the file and {here!r:.60} here"
    return next(filter(None, starmap(_first_difference, pairs)), None)


def changed(
    name: str, evaluate: Batch, calls: Sequence[Call], best: Call | None
) -> tuple[bool, str | None]:
    """Whether a function rounds otherwise than the one that made `calls`, and how it differs more.

    Two calls are made again: a typical one, and the one at the `best` point, where the answer
    lies. Code would be a poor witness: the values may also depend on arguments, globals and files.
    """
    alone = name == "the objective"  # its gradient may have been given in one sitting only
    values = np.array([_flat(call.value, alone) for call in calls])

    def again(x: Array) -> Array:
        [value] = evaluate(x[None])
        return _flat(value, alone)

    check = _Check(name, again, values)
    # Neither 0 nor a huge penalty tells two functions apart, so take fairly large values.
    _, order = np.unique(_sizes(values).max(axis=1, initial=0), return_index=True)
    middle = int(0.75 * (len(order) - 1)) if len(order) > 2 else len(order) - 1
    for i in order[(middle - np.arange(TRIES)).clip(0)]:
        same = check.agrees(calls[i].x, values[i], check.typical)
        if same is not None:
            break
    if not np.isfinite(values).any() and same is None:
        return False, None
    if same and best is not None:
        same = check.agrees(best.x, _flat(best.value, alone), check.typical / CLOSER) is not False
    if not same:
        return True, f"another problem ({check.last}; if that is only rounding, {TRUST})"
    if check.noisy:
        warnings.warn(
            f"Two calls of {name} at one point gave different values. They fit the checkpoint as "
            "far as that noise can show, so the run takes it for the same noisy function.",
            stacklevel=2,
        )
    return check.rounds_otherwise, None


class _Check:
    """Compares new values of a function with recorded ones. `values` are a sample of those."""

    def __init__(self, name: str, function: Callable[[Array], Array], values: Array) -> None:
        self.name = name
        self.function = function
        self.typical = np.quantile(_sizes(values), 0.75, axis=0, method="lower")
        finite = np.ma.masked_invalid(values)
        spread = (finite.max(axis=0) - finite.min(axis=0)).filled(0)
        self.spread = np.where(spread > 0, spread, np.inf)
        with np.errstate(over="ignore"):
            single = np.array_equal(values, values.astype(np.float32), equal_nan=True)
        self.rounding = ROUNDING * (10 if single else 1)
        self.last_digits = 1e-6 if single else 1e-13  # as a share of a value
        self.noisy = False
        self.rounds_otherwise = False
        self.last = ""  # the latest comparison, in words

    def agrees(self, x: Array, recorded: Array, least: Array) -> bool | None:
        """Whether the function still gives `recorded` at x; None if it fails there.

        A value counts as having at least the size `least`.
        """
        scale = self._scale(_sizes(recorded), least)
        first = self.function(x)
        self.last = (
            f"at x = {x.tolist()}, {self.name} gave {recorded.tolist()} and now gives "
            f"{first.tolist()}"
        )
        gap = _gap(first, recorded, scale)
        if gap <= self.rounding:
            self.rounds_otherwise |= (
                gap > 1e-10
            )  # a vectorized one may round a lone point otherwise
            return True
        if np.isnan(gap):
            return None
        noise = _gap(first, self.function(x), scale)
        if np.isnan(noise):
            return None
        if noise == 0 or gap == np.inf:
            return False
        self.noisy = True
        more = (_gap(first, self.function(x), scale) for _ in range(REPEATS))
        return any(gap <= NOISE * each for each in chain([noise], more))

    def _scale(self, sizes: Array, least: Array) -> Array:
        """What a difference is compared with. A large constant in a function hides no change."""
        if sizes.shape != least.shape:
            return sizes
        scale = np.minimum(np.maximum(sizes, least), self.spread)
        # A value that should be 0 may hold the rounding of the large ones beside it.
        return np.asarray(scale + self.last_digits / self.rounding * sizes.max(initial=0) + 1e-300)


def _sizes(values: Array) -> Array:
    return np.where(np.isfinite(values), np.abs(values), 0)


def _gap(a: Array, b: Array, scale: Array) -> float:
    """The largest difference between finite values, in shares of `scale`. NaN if there are none."""
    if a.shape != b.shape or a.shape != scale.shape:
        return np.nan if np.isnan(a).all() or np.isnan(b).all() else np.inf
    both = np.isfinite(a) & np.isfinite(b)
    if not both.any():
        return 0.0 if np.array_equal(a, b, equal_nan=True) else np.nan
    with np.errstate(over="ignore"):
        return float((np.abs(a[both] - b[both]) / scale[both]).max())


def _flat(value: Any, first_alone: bool) -> Array:
    parts = value[: 1 if first_alone else None] if isinstance(value, tuple) else [value]
    return np.concatenate([np.ravel(part) for part in parts])

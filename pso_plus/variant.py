"""A subclass of `Swarm` as a method. It is watched, so that a slip in it cannot pass unseen."""

from collections.abc import Mapping
from difflib import get_close_matches
from functools import partial
from typing import Any, cast

import numpy as np
from numpy.random import Generator

from pso_plus.evaluation.calls import Stopped
from pso_plus.evaluation.evaluator import Evaluator
from pso_plus.generation import Flight, Generation, Status
from pso_plus.inputs.checks import Array, Function, Mask
from pso_plus.options import PARTS, Options
from pso_plus.swarm import Swarm

STEPS = (
    "draw",
    "first_velocity",
    "start",
    "fly",
    "velocity",
    "leaders",
    "crossover",
    "kept_velocity",
)
# The project's own swarms, which its tests check. Watching them would only slow their runs.
TRUSTED: set[type[Swarm]] = {Swarm}


def is_variant(method: Any) -> bool:
    return isinstance(method, type) and issubclass(method, Swarm)


def is_trusted(kind: type[Swarm]) -> bool:
    """Whether all of its code is that of the project's own swarms. It may set other values."""
    others = [base for base in kind.__mro__ if base not in {*TRUSTED, object}]
    values = [value for base in others for value in vars(base).values()]
    return not any(callable(value) or hasattr(value, "__get__") for value in values)


def name_and_options(
    method: Any, changes: Options | Mapping[str, Any] | None
) -> tuple[str, Options]:
    """What a result calls the method, and its settings. A variant starts from the paper's."""
    if isinstance(method, type | Swarm) and not is_variant(method):
        raise TypeError(
            f"method must be a name or a subclass of pso_plus.Swarm, not {method!r}. Write "
            "class Mine(pso_plus.Swarm), and pass the class itself: method=Mine."
        )
    if not is_variant(method):
        return method, Options.preset(method, changes)
    options = Options.preset("paper", changes)
    if parts := [part for part in PARTS if getattr(options, part)]:
        raise ValueError(
            f"The option {parts[0]} belongs to method='extended', whose own swarm would take the "
            f"place of {method.__name__}. Leave it out, or write that step in your class."
        )
    _refuse_misspelt_steps(method)
    return method.__name__, options


def _refuse_misspelt_steps(variant: type[Swarm]) -> None:
    """A class that overrides nothing is plain PSO+, which its author can hardly have meant."""
    steps = ["__init__", *_methods(Swarm)]
    if any(getattr(variant, name) is not getattr(Swarm, name) for name in steps):
        return
    for name in sorted(set(_methods(variant)) - set(steps)):
        nearest = get_close_matches(name, STEPS, n=1, cutoff=0)[0]
        raise ValueError(
            f"{variant.__name__} overrides no step of Swarm, so it would run as plain PSO+ and "
            f"never call {name}. Did you mean {nearest}? The steps are {', '.join(STEPS)}."
        )


def _methods(kind: type) -> list[str]:
    return [name for name in dir(kind) if name[:2] != "__" and callable(getattr(kind, name))]


def watched(
    variant: type[Swarm], evaluator: Evaluator, options: Options, rng: Generator, first: Array
) -> Swarm:
    """A swarm of this variant, with a check on each of its steps and on each call it asks for."""
    swarm = variant(cast(Evaluator, Guard(evaluator, variant.__name__, first)), options, rng)
    for step in STEPS:
        vars(swarm)[step] = partial(_checked, swarm, step, getattr(swarm, step))
    return swarm


def _checked(swarm: Swarm, step: str, method: Function, *arguments: Any, **named: Any) -> Any:
    name, result = f"{type(swarm).__name__}.{step}", method(*arguments, **named)
    record = {"start": Generation, "fly": Flight}.get(step)
    if record is not None and not isinstance(result, record):
        raise TypeError(
            f"{name} must return a {record.__name__}, as super().{step} does; it returned "
            f"{type(result).__name__}. To change the first points or eq. 3 alone, override "
            "draw or velocity, which return arrays."
        )
    if step == "start":
        return result
    pairs = step == "crossover"
    shape = np.shape([*arguments, *named.values()][0]) if pairs else swarm.positions.shape
    points = result.landed if step == "fly" else result
    if points is None or np.shape(points) != shape:
        found = "nothing" if points is None else f"shape {np.shape(points)}"
        raise ValueError(
            f"{name} must give an array of shape {shape}, with a row for each "
            f"{'pair' if pairs else 'particle'}; it gave {found}."
        )
    if np.isnan(points).any():
        raise ValueError(f"{name} gave NaN. Look for a division by zero in it.")
    return result if step == "fly" else np.array(points, dtype=float)


class Guard:
    """Stands in for the evaluator, and holds a variant to the promise about the user's functions.

    It remembers which points were lately found feasible. So only a point that the variant has not
    tested costs a further call of the constraints, and that call is counted.
    """

    def __init__(self, evaluator: Evaluator, variant: str, first: Array) -> None:
        self._evaluator = evaluator
        self._variant = variant
        self._passed = [first[None]]  # arrays of points, since the last call of `costs`
        self._passed_before = set[bytes]()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._evaluator, name)

    def feasible(self, points: Array) -> Mask:
        points = self._rows(points, "feasible")
        feasible = self._evaluator.feasible(points)
        self._passed.append(points.compress(feasible, axis=0))
        return feasible

    def constraints(self, points: Array) -> Array:
        evaluator = self._evaluator
        points = self._rows(points, "constraints")
        if not ((points >= evaluator.low) & (points <= evaluator.high)).all():
            raise ValueError(
                f"{self._variant} asked for the constraints outside the box, where no function "
                "may be called. Clip the points to self.evaluator.low and self.evaluator.high."
            )
        values = evaluator.constraints(points)
        self._passed.append(points[(values <= 0).all(axis=1)])
        return values

    def costs(self, points: Array) -> Array:
        evaluator = self._evaluator
        points = self._rows(points, "costs")
        passed = set(_keys(np.concatenate(self._passed)))
        known = passed | self._passed_before
        untested = points[[key not in known for key in _keys(points)]]
        if len(untested) and not (feasible := evaluator.feasible(untested)).all():
            if evaluator.ncev >= evaluator.max_constraint_evals:  # the answer says nothing of them
                raise Stopped(Status.MAX_CONSTRAINT_EVALS)
            raise ValueError(
                f"{self._variant} broke the promise that the objective is only called at feasible "
                f"points: it gave the infeasible point {untested[~feasible][0].tolist()}. Test "
                "each point with self.evaluator.feasible, and in crossover fall back on `inside`."
            )
        self._passed = [points.copy()]
        self._passed_before = passed
        return evaluator.costs(points)

    def _rows(self, points: Array, asked: str) -> Array:
        points, n = np.asarray(points, dtype=float), len(self._evaluator.low)
        if points.ndim != 2 or points.shape[1] != n:
            raise ValueError(
                f"{self._variant} gave self.evaluator.{asked} an array of shape {points.shape}. "
                f"It takes a row for each point, so write x[None] for one point of {n} variables."
            )
        return points


def _keys(points: Array) -> list[bytes]:
    """The bytes of each row, by which a set can hold it."""
    row = np.dtype((np.void, points.itemsize * points.shape[1]))
    return cast(list[bytes], np.ascontiguousarray(points).view(row).ravel().tolist())

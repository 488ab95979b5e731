"""The checks of exercises 5 and 6, whose answers search the segment from a point B to a point R.

They watch which points an answer tests, so the advice names what it did, however it is written.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from pso_plus.inputs.checks import Array
from pso_study.teaching.exercises.verdict import (
    WrongAnswerError,
    exercise,
    numbers,
    point_text,
    require,
)
from pso_study.teaching.lesson.lesson import island

ISLAND: Any = island()
# Segments from the sea to the island, each crossing its shore once.
SEGMENTS = np.array([[(1, 0), (-1.5, 0)], [(-3, 3), (-0.5, 1.5)], [(-3, -0.5), (-1.2, -0.2)]])
OUT_TO_SEA = np.array([(-3.0, 0), (-2.0, 0)])  # from the very shore, so no try can succeed
SLIVER = np.array([(-3.0, 0), (-1.9999, 0)])  # a ten-thousandth of it is land
TRIES, HALVINGS = 20, 40
ENDLESS = 1000  # calls of is_feasible, after which a loop is taken to have no end

ONE_A = "Use one number a for both coordinates, between 0 and 1."
BRACKETS = "Brackets are missing: a*B + 1-a*R adds 1 to each coordinate. Write (1 - a) * R."
FORMULA = "Z must be a weighted mean of the two ends, whose weights add up to 1."
WRONG_END = (
    "You move the wrong end: after a failure, the next try is further out to sea. "
    "An infeasible point should replace outside, and not inside."
)
DRAW_AGAIN = "Draw a anew for every try, inside the loop."
NEAR_R = 0.01  # a point this near would be written as R itself in a hint
RETURN_R = (
    "When every try fails it returns the last one, which is very near R but still infeasible. "
    "After the loop, return inside."
)


@dataclass(frozen=True)
class Search:
    """One call of an answer: the point that it returned, and how far out each of its tries was."""

    z: Array
    shares: Array  # of the way from R (0) to B (1)


Log = list[tuple[Array, list[Array]]]  # for each call of an answer, its two ends and its tries


@contextmanager
def _naming_the_cause() -> Iterator[Log]:
    """A slip in the making of the tries shows in many ways. If there is one, the hint names it."""
    log: Log = []
    try:
        yield log
    except WrongAnswerError:
        for ends, tries in log:
            _require_tries_on_segment(ends, tries)
            shares = _share(np.reshape(tries, (-1, 2)), ends)
            outward = (np.diff(shares) > -1e-12).all()  # which chance will not do for ten tries
            all_failed = len(tries) >= 10 and not any(map(_on_land, tries))
            require(not (all_failed and outward), WRONG_END)
        raise


def _require_tries_on_segment(ends: Array, tries: list[Array]) -> None:
    if not tries or _on_segment(tries[0], ends):
        return
    z, (outside, inside) = tries[0], ends
    # Without its brackets the formula gives 1 + a (B − R), or the same with B and R exchanged.
    require(not _on_segment(z, 1 + np.array([outside - inside, inside - outside])), BRACKETS)
    between = (ends.min(axis=0) <= z).all() and (z <= ends.max(axis=0)).all()
    case = f"Between {point_text(outside)} and {point_text(inside)} you try {point_text(z)}"
    raise WrongAnswerError(f"{case}, which is off the segment. {ONE_A if between else FORMULA}")


def _share(points: Array, ends: Array) -> Array:
    outside, inside = ends
    return np.asarray((points - inside) @ (outside - inside) / np.sum((outside - inside) ** 2))


def _on_segment(point: Array, ends: Array) -> bool:
    outside, inside = ends
    return np.allclose(point, inside + _share(point, ends).clip(0, 1) * (outside - inside))


def _search(
    operator: Callable[..., Any], ends: Array, log: Log, most: int, too_many: str, *more: Any
) -> Search:
    """Call an answer, and require a feasible Z on the segment after at most `most` tries.

    It is no try to test an end of the segment, or to test a point again.
    """
    outside, inside = ends
    tries: list[Array] = []
    log.append((ends, tries))
    known, calls = {tuple(end): _on_land(end) for end in ends}, 0

    def is_feasible(point: Any) -> bool:
        nonlocal calls
        calls += 1
        point = numbers(point, (2,), "one point for is_feasible")
        if tuple(point) not in known:
            known[tuple(point)] = _on_land(point)
            tries.append(point)
        require(len(tries) <= most, too_many)
        require(calls < ENDLESS, "It tests the same point for ever. Make a new one in the loop.")
        return known[tuple(point)]

    z = numbers(operator(outside.copy(), inside.copy(), is_feasible, *more), (2,), "a point")
    case = f"Between {point_text(outside)} and {point_text(inside)} you return {point_text(z)}"
    require(_on_segment(z, ends), f"{case}, which is off the segment. {ONE_A}")
    all_failed = not _on_land(z) and np.allclose(z, inside, atol=NEAR_R)
    require(not all_failed, RETURN_R)
    require(_on_land(z), f"{case}, which is infeasible. Return only a point that passed.")
    return Search(z, _share(np.reshape(tries, (-1, 2)), ends))


def _on_land(point: Array) -> bool:
    return all(g <= 0 for g in ISLAND.inequalities(point))


@exercise
def check_repair(repair: Callable[..., Any], seed: int = 0) -> str:
    rng = np.random.default_rng(seed)
    too_many = f"It tries more than {TRIES} times. Count the failures, and return R after {TRIES}."

    def searches(ends: Array) -> list[Search]:
        # A while loop may test one point more before it sees that its count is full.
        return [_search(repair, ends, log, TRIES + 1, too_many, rng) for _ in range(30)]

    with _naming_the_cause() as log:
        found = [{tuple(search.z) for search in searches(ends)} for ends in SEGMENTS]
        same = "Z is always the same point. Draw each a with rng.random()."
        require(max(map(len, found)) > 1, same)
        _require_fresh_shrinking_tries(max((each.shares for each in searches(OUT_TO_SEA)), key=len))
    moved = sum((search.z != SLIVER[1]).any() for search in searches(SLIVER))
    require(moved > 15, "It returns R although a try passed. Return the first Z that is feasible.")
    return "Z is always feasible and on the segment, even where nearly all of that is at sea."


def _require_fresh_shrinking_tries(shares: Array) -> None:
    """Judge a repair whose tries all failed. Each try's share, over the one before it, is its a."""
    again = "After a failure it tries no new point. Loop, with a new a and Z as the outer end."
    require(len(shares) > 1, again)
    early = shares[:8]  # later ones may be too near R to be told from it
    a = early[1:] / early[:-1]
    closes_in = (a < 1).all()
    require(closes_in, "Its tries do not close in on R. Make each failed Z the new outer end.")
    require(len(a) < 2 or np.ptp(a) > 1e-6, f"All the tries of one repair share an a. {DRAW_AGAIN}")
    # Counting from 1, as range(1, 20) does, makes one try fewer, which does no harm.
    require(len(shares) >= TRIES - 1, f"It gives up after {len(shares)} tries, not {TRIES}.")


@exercise
def check_shore(to_the_shore: Callable[..., Any]) -> str:
    too_many = f"It tries more than {HALVINGS} times. Each halving gains a factor of two."
    for ends in SEGMENTS:
        with _naming_the_cause() as log:
            z = _search(to_the_shore, ends, log, HALVINGS, too_many).z
        inland = f"{point_text(z)} is feasible, but the shore is more than a millionth further out."
        require(not _on_land(z + 1e-6 * (ends[0] - ends[1])), f"{inland} Keep halving.")
    return "Each point is on the shore, to within a millionth of its segment."

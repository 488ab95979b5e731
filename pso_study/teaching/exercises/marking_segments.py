"""The checks of exercises 5 and 6, whose answers search the segment from a point B to a point R.

They watch which points an answer tests, so the advice names what it did, however it is written.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pso_plus.inputs.checks import Array
from pso_study.teaching.exercises.verdict import exercise, numbers, point_text, require
from pso_study.teaching.lesson.lesson import island

ISLAND: Any = island()
# Segments from the sea to the island, each crossing its shore once.
SEGMENTS = np.array([[(1, 0), (-1.5, 0)], [(-3, 3), (-0.5, 1.5)], [(-3, -0.5), (-1.2, -0.2)]])
OUT_TO_SEA = np.array([(-3.0, 0), (-2.0, 0)])  # from the very shore, so no try can succeed
SLIVER = np.array([(-3.0, 0), (-1.9999, 0)])  # a ten-thousandth of it is land
TRIES, HALVINGS = 20, 40
ENDLESS = 1000  # calls of is_feasible, after which a loop is taken to have no end

ONE_A = "Use one number a for both coordinates, between 0 and 1."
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


def _search(
    operator: Callable[..., Any], ends: Array, most: int, too_many: str, *more: Any
) -> Search:
    """Call an answer, and require a feasible Z on the segment after at most `most` tries.

    It is no try to test an end of the segment, or to test a point again.
    """
    outside, inside = ends
    tries: list[Array] = []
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

    def share(points: Array) -> Array:
        return np.asarray((points - inside) @ (outside - inside) / np.sum((outside - inside) ** 2))

    z = numbers(operator(outside.copy(), inside.copy(), is_feasible, *more), (2,), "a point")
    case = f"Between {point_text(outside)} and {point_text(inside)} you return {point_text(z)}"
    on_segment = np.allclose(z, inside + share(z).clip(0, 1) * (outside - inside))
    require(on_segment, f"{case}, which is off the segment. {ONE_A}")
    all_failed = not _on_land(z) and np.allclose(z, inside, atol=NEAR_R)
    require(not all_failed, RETURN_R)
    require(_on_land(z), f"{case}, which is infeasible. Return only a point that passed.")
    return Search(z, share(np.reshape(tries, (-1, 2))))


def _on_land(point: Array) -> bool:
    return all(g <= 0 for g in ISLAND.inequalities(point))


@exercise
def check_repair(repair: Callable[..., Any], seed: int = 0) -> str:
    rng = np.random.default_rng(seed)
    too_many = f"It tries more than {TRIES} times. Count the failures, and return R after {TRIES}."

    def searches(ends: Array) -> list[Search]:
        # A while loop may test one point more before it sees that its count is full.
        return [_search(repair, ends, TRIES + 1, too_many, rng) for _ in range(30)]

    found = [{tuple(search.z) for search in searches(ends)} for ends in SEGMENTS]
    require(max(map(len, found)) > 1, "Z is always the same point. Draw each a with rng.random().")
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
        z = _search(to_the_shore, ends, HALVINGS, too_many).z
        inland = f"{point_text(z)} is feasible, but the shore is more than a millionth further out."
        require(not _on_land(z + 1e-6 * (ends[0] - ends[1])), f"{inland} Keep halving.")
    return "Each point is on the shore, to within a millionth of its segment."

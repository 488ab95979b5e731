"""An animation's opening: one particle's true flight, repair, next flight and redirection."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from pso_plus import Generation, Problem
from pso_plus.generation import Moves
from pso_plus.inputs.checks import Array
from pso_study.teaching.animation.camera import around, follow
from pso_study.teaching.animation.frame import Frame, labelled, moved_to, positions, some_of
from pso_study.teaching.animation.terrain import has_equalities, nearest_optimum

SEARCHED = 60  # generations; later the swarm is seldom more than a dot
GLIDE = 7
HOLD = 12  # frames, in which to read a caption
SHORT = 0.1  # a redirection shorter than this share of the view gets a closer view of its own


@dataclass(frozen=True)
class Route:
    """A particle's places: at first, landed, repaired, and then perhaps landed and redirected."""

    index: int  # of the generation in which it is repaired
    particle: int
    places: Array
    repair: Moves
    redirection: Moves

    def clarity(self, width: Array) -> tuple[int, float]:
        """High if the route is complete, and none of its steps is small beside the others."""
        extent = np.ptp(np.vstack([self.places, self.repair.inside]) / width, axis=0).max()
        steps = np.abs(np.diff(self.places, axis=0) / width).max(axis=1) / extent
        to_partner = np.abs((self.repair.inside - self.repair.result) / width).max() / extent
        redirection = steps[3:].prod()  # it can have a closer view, so it matters less
        return len(self.places), min(*steps[:3], 2 * to_partner) * redirection**0.25


def routes(run: Sequence[Generation]) -> Iterator[Route]:
    """Every particle that moved to its repair, with its redirection if one came next."""
    for g, following in pairwise(run[1:SEARCHED]):
        if g.flight is None or following.flight is None:
            continue
        for row, particle in enumerate(g.repairs.particles):
            repair = some_of(g.repairs, [row])
            places = [g.flight.origin[particle], *repair.outside, *repair.result]
            if repair.partners[0] < 0 or (following.flight.origin[particle] != places[-1]).any():
                continue
            moves = following.redirections
            succeeded = (moves.result != moves.inside).any(axis=1)
            redirection = some_of(moves, succeeded & (moves.particles == particle))
            places += [*redirection.inside, *redirection.result]
            yield Route(g.index, particle, np.array(places), repair, redirection)


def follow_one(problem: Problem, run: Sequence[Generation]) -> list[Frame]:
    """The frames of the clearest route. There are none if no particle was repaired."""
    width = np.ptp(problem.bounds, axis=1)
    route = max(routes(run), key=lambda route: route.clarity(width), default=None)
    if route is None:
        return []
    none = Moves.none(2)
    still = replace(run[route.index - 1], repairs=none, redirections=none)
    still = replace(still, support=run[route.index].support)
    [partner] = route.repair.inside
    view = around(problem, np.vstack([route.places, partner]))
    pace: dict[str, Any] = {"followed": route.particle, "glide": GLIDE, "hold": HOLD}

    def step(number: int, caption: str, remark: str, **changes: Any) -> Frame:
        before = positions(still)
        after = positions(still)
        before[route.particle] = route.places[number - 1]
        after[route.particle] = route.places[number]
        is_it = np.arange(len(still.reference), len(after)) == route.particle
        feasible = np.where(is_it, number != 1, still.boundary_feasible)
        shown = replace(moved_to(still, after), boundary_feasible=feasible, **changes)
        return Frame(shown, view, caption, remark, came_from=before, **pace)

    remark = f"This is generation {still.index}. The feasible set is blue."
    everyone = Frame(still, follow(problem, run)[still.index], "The two swarms", remark, hold=HOLD)
    landmarks = {"best so far": still.best_x} | nearest_optimum(problem, still.best_x)
    remark = "We hold the other particles still."
    meet = Frame(still, view, "Follow one particle", remark, **pace)
    feasible_set = "band, which may be too thin to see" if has_equalities(problem) else "set"
    remark = f"Its inertia and two pulls carry it out of the feasible {feasible_set}."
    flight = step(1, "It flies", remark)
    remark = "It moves toward a random reference particle, to a feasible point."
    repair = step(2, "It is repaired", remark, repairs=replace(route.repair, result=partner[None]))
    frames = [
        labelled(everyone, landmarks),
        labelled(meet, {"this one": route.places[0]}),
        labelled(flight, {"lands outside": route.places[1]}),
        labelled(repair, {"repair": route.places[2], "its partner": partner}),
    ]
    if not len(route.redirection):
        return frames

    support = run[route.index + 1].support
    remark = "In the next generation it lands on a feasible point."
    again = step(3, "It flies again", remark, support=support)
    remark = "By chance, it is sent toward a support point, but it stays feasible."
    sent = step(4, "It is redirected", remark, support=support, redirections=route.redirection)
    length = np.ptp(route.places[3:] / width, axis=0).max()
    if length < SHORT * np.ptp(view[0]) / width[0]:
        sent = replace(sent, view=around(problem, route.places[3:], margin=3))
    return [
        *frames,
        labelled(again, {"lands inside": route.places[3]}),
        labelled(sent, {"redirection": route.places[4]}),
    ]

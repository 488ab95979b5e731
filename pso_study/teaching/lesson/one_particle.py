"""An animation of one boundary particle's true flight, repair, next flight and redirection."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from pso_plus import Generation, Problem
from pso_plus.generation import Moves
from pso_plus.inputs.checks import Array
from pso_study.teaching.animation.animation import Film
from pso_study.teaching.animation.camera import around
from pso_study.teaching.animation.frame import Frame, labelled
from pso_study.teaching.animation.gif import FRAME_MS
from pso_study.teaching.animation.motion import with_motion
from pso_study.teaching.animation.scene import Scene
from pso_study.teaching.lesson.lesson import feasible

GLIDE = 10
HOLD = 20  # frames, in which to read a caption


@dataclass(frozen=True)
class Route:
    """A particle's five places: at first, landed, repaired, landed again and redirected."""

    run: Sequence[Generation]
    index: int  # of the generation in which it is repaired
    particle: int
    places: Array
    repair: Moves
    redirection: Moves

    def shortest_step(self) -> float:
        """As a share of the route's extent: the longer it is, the easier the route is to follow."""
        partner = self.repair.inside
        steps = np.vstack([np.diff(self.places, axis=0), partner - self.repair.result])
        extent = np.ptp(np.vstack([self.places, partner]), axis=0).max()
        return float(np.linalg.norm(steps, axis=1).min() / extent)


def routes(run: Sequence[Generation]) -> Iterator[Route]:
    """Every boundary particle that moved to its repair, and was redirected a generation later."""
    for g, following in pairwise(run[1:-1]):
        if g.flight is None or following.flight is None:
            continue
        for k in np.intersect1d(g.repairs.particles, following.redirections.particles):
            repair, redirection = _of(g.repairs, k), _of(following.redirections, k)
            if k >= len(g.reference) and (following.flight.origin[k] == repair.result).all():
                first = [g.flight.origin[k], repair.outside, repair.result]
                places = np.vstack([*first, redirection.inside, redirection.result])
                yield Route(run, g.index, k, places, repair, redirection)


def _of(moves: Moves, particle: int) -> Moves:
    return Moves(*(column[moves.particles == particle] for column in vars(moves).values()))


def clearest_route(runs: Sequence[Sequence[Generation]]) -> Route:
    found = [route for run in runs for route in routes(run)]
    if not found:
        raise ValueError("No boundary particle was repaired and then redirected. Give more runs.")
    return max(found, key=Route.shortest_step)


def film(problem: Problem, route: Route) -> Film:
    """The particle alone, with the partner of its repair and the support points."""
    partner, none = route.repair.inside, Moves.none(2)
    view = around(problem, np.vstack([route.places, partner]))

    def step(number: int, name: str, caption: str, remark: str, **changes: Any) -> Frame:
        g = route.run[route.index + (number > 2)]
        place = route.places[number]
        inside = feasible(problem, place[None])
        alone = {"reference": partner, "boundary": place[None], "boundary_feasible": inside}
        shown = replace(g, **alone | {"repairs": none, "redirections": none} | changes)
        came_from = np.vstack([partner, route.places[max(number - 1, 0)]])
        frame = Frame(shown, view, caption, remark, came_from, glide=GLIDE, hold=HOLD)
        return labelled(frame, {name: place} | ({"R": partner[0]} if number == 2 else {}))

    to_partner = replace(route.repair, result=partner)
    frames = [
        step(
            0,
            "this one",
            "One boundary particle",
            "Of the others, we draw only one, and hold it still.",
        ),
        step(1, "B", "It flies", "Its inertia and two pulls carry it to an infeasible point."),
        step(
            2,
            "Z",
            "It is repaired",
            "Z lies on the line to a random reference particle. By chance, it moves there.",
            repairs=to_partner,
        ),
        step(3, "F", "It flies again", "In the next generation it lands on a feasible point."),
        step(
            4,
            "Z",
            "It is redirected",
            "By chance, it is sent toward a support point, but it stays feasible.",
            redirections=route.redirection,
        ),
    ]
    scene = Scene(problem, route.run, interpolated=True)
    about = "One boundary particle flies, is repaired, flies again and is redirected."
    return Film(*with_motion(frames), scene.draw, about, FRAME_MS)

"""One particle followed through one generation of the `paper` method, with its real numbers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist, pdist

from pso_plus import Generation, Options, Problem
from pso_plus.inputs.checks import Array


@dataclass(frozen=True)
class Journey:
    """One boundary particle's way through a generation in which it was repaired."""

    generation: Generation
    row: int  # in `generation.repairs`

    @property
    def particle(self) -> int:
        return int(self.generation.repairs.particles[self.row])

    def terms(self) -> dict[str, Array]:
        """The three terms of eq. 3."""
        flight, i, o = self.generation.flight, self.particle, Options()
        assert flight is not None
        return {
            "inertia": o.w * flight.old_velocity[i],
            "own pull": o.c1 * flight.r1[i] * (flight.personal_best[i] - flight.origin[i]),
            "swarm pull": o.c2 * flight.r2[i] * (flight.leader[i] - flight.origin[i]),
        }

    def corners(self) -> Array:
        """x, and then the end of each term when the three are laid end to end."""
        assert self.generation.flight is not None
        origin = self.generation.flight.origin[self.particle]
        return np.cumsum([origin, *self.terms().values()], axis=0)

    def table(self) -> pd.DataFrame:
        flight, repairs = self.generation.flight, self.generation.repairs
        i, o = self.particle, Options()
        assert flight is not None
        inertia, own, social = self.terms().values()
        b, r, z = repairs.outside[self.row], repairs.inside[self.row], repairs.result[self.row]
        a = np.linalg.norm(z - r) / np.linalg.norm(b - r)
        steps = [
            ("x", "where it is", flight.origin[i]),
            ("v", "its last step", flight.old_velocity[i]),
            ("pbest", "the best point that it has found", flight.personal_best[i]),
            ("gbest", "the best point that any has found", flight.leader[i]),
            ("inertia", f"{o.w} × v", inertia),
            ("own pull", f"{o.c1} × {flight.r1[i, 0]:.3f} × (pbest − x)", own),
            ("swarm pull", f"{o.c2} × {flight.r2[i, 0]:.3f} × (gbest − x)", social),
            ("new v", "the sum of these three (eq. 3)", flight.velocity[i]),
            ("B", "x + new v, kept in the box (eq. 2): infeasible", b),
            ("R", "a reference particle, chosen at random", r),
            ("Z", f"{a:.3f} × B + {1 - a:.3f} × R: feasible", z),
        ]
        rows = [(name, how, *(f"{v + 0:.3f}" for v in point)) for name, how, point in steps]
        return pd.DataFrame(rows, columns=["Name", "What it is", "x1", "x2"])

    def outcome(self) -> str:
        """The two decisions of §3.3, as they fell."""
        g, partner = self.generation, self.generation.repairs.partners[self.row]
        value, rival = g.values[self.particle], g.values[partner]
        if (g.reference[partner] == g.repairs.result[self.row]).all() and value < rival:
            fate = "Z is better, and **takes that particle's place** in the reference swarm."
        elif value < rival:
            fate = "Z is better, but another Z with the same partner is better still, and wins."
        else:
            fate = "Z is no better, so **the reference particle keeps its place**."
        draw = "It does not, so the particle stays at B and flies on from there."
        if g.boundary_feasible[self.particle - len(g.reference)]:
            draw = "It does, so the particle moves to Z."
        return (
            f"The objective is called at Z alone: f(Z) = {value:.4f}. Its partner has meanwhile "
            f"made its own move from R, to a point where f = {rival:.4f}. {fate} Last comes the "
            f"draw on whether Z replaces B. {draw}"
        )


def clearest_journey(problem: Problem, generations: Sequence[Generation]) -> Journey:
    """An early repair of a boundary particle, with points far apart and arrows in the box."""
    journeys = [
        Journey(g, int(row))
        for g in generations[1:8]
        for row in np.flatnonzero(g.repairs.particles >= len(g.reference))
    ]
    if not journeys:
        raise ValueError("No boundary particle was repaired. Raise swarm_size or max_evals.")

    def clarity(journey: Journey) -> float:
        flight, moves, i = journey.generation.flight, journey.generation.repairs, journey.particle
        assert flight is not None
        corners = journey.corners()
        overshoot = np.abs(corners - corners.clip(*problem.bounds.T)).max()
        in_flight = [*corners, flight.personal_best[i], flight.leader[i]]
        in_repair = [points[journey.row] for points in (moves.outside, moves.result, moves.inside)]
        first, _, third = np.linspace(corners[:-1], corners[1:], 20, axis=1)  # along the arrows
        gap = min(pdist(in_flight).min(), pdist(in_repair).min(), cdist(first, third).min())
        return float(gap / (1 + 3 * overshoot))

    return max(journeys, key=clarity)

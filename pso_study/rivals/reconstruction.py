"""The swarm of our reconstruction of the authors' setup. `paper.readings` has the rest of it."""

from dataclasses import replace

import numpy as np

from pso_plus import Swarm
from pso_plus.generation import Moves
from pso_plus.inputs.checks import Array
from pso_plus.variant import TRUSTED


class Reconstruction(Swarm):
    """PSO+ with a weight for each coordinate in eq. 4, as in the authors' program.

    Without support points it is plain PSO+.
    """

    def cross(self, repairs: Moves, redirections: Moves) -> tuple[Moves, Moves]:
        if not len(redirections):
            return super().cross(repairs, redirections)
        repairs, _ = super().cross(repairs, Moves.none(self.positions.shape[1]))
        z = self.redirected(redirections.outside, redirections.inside)
        return repairs, replace(redirections, result=z)

    def redirected(self, x: Array, f: Array) -> Array:
        """Eq. 4 for each row. An infeasible Z is the next try's X, and the last resort is F."""
        result = np.empty_like(f)
        pending = np.arange(len(f))
        for _ in range(self.options.repair_tries):
            if not len(pending):
                break
            a = self.rng.random(x.shape)
            z = a * x + (1 - a) * f
            result[pending] = z
            [failed] = (~self.evaluator.feasible(z)).nonzero()
            pending, x, f = pending[failed], z.take(failed, 0), f.take(failed, 0)
        result[pending] = f
        return result


TRUSTED.add(Reconstruction)

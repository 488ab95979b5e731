"""PSO+, a particle swarm for constrained problems (Kohler, Vellasco and Tanscheit).

With the paper open, read in this order:

1. `problem`         eq. 1
2. `operators`       flight (eq. 3), crossover repair (§3.3), support points (§3.2, eq. 4)
3. `initialization`  the feasible start (§3.1)
4. `swarm`           the loop, which yields a `generation` each time round
5. `run`             the stopping rules (§4.1) and the result

`solver` and `scipy_interface` hold the entry points, `start` sets the loop going, and `variant`
lets a subclass of `Swarm` take its place. `violation` reaches a feasible set that draws miss, and
`exact` keeps the `benchmarks` from rounding by the processor.
`inputs` checks what a user hands over, `evaluation`
calls and counts the user's functions, and `extended` holds this project's additions to the search.
The experiments and the pictures are in a package of their own, `pso_study`.
"""

from pso_plus.benchmarks import BENCHMARKS, benchmark
from pso_plus.evaluation.checkpoint import read_checkpoint
from pso_plus.generation import Generation, Status
from pso_plus.options import Options
from pso_plus.problem import Problem
from pso_plus.scipy_interface import minimize
from pso_plus.solver import iterate, solve
from pso_plus.swarm import Swarm
from pso_plus.version import __version__ as __version__

__all__ = [
    "BENCHMARKS",
    "Generation",
    "Options",
    "Problem",
    "Status",
    "Swarm",
    "benchmark",
    "iterate",
    "minimize",
    "read_checkpoint",
    "solve",
]

"""The time of a particle swarm's run in each loop: `python -m pso_study.peers.loop_speed`.

Each makes 30,000 evaluations with 120 particles on G01-G13, in this one process. It needs pymoo and
pygmo. The other two swarms repair no particle, so they evaluate the constraints less often.
"""

import time
from collections.abc import Callable

import pso_plus
from pso_study.experiment.plans import plan
from pso_study.experiment.runs import compare

RUNS, EVALUATIONS, PARTICLES = 2, 30_000, 120


def compiled() -> None:
    compare("paper", runs=RUNS, max_evals=EVALUATIONS, precision=None, jobs=1)


def readable() -> None:
    for run in plan("paper", pso_plus.BENCHMARKS, runs=RUNS, max_evals=EVALUATIONS, precision=None):
        run.solve()


def of_pymoo() -> None:
    from pymoo.algorithms.soo.nonconvex.pso import PSO
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem

    for number in range(1, 14):
        for seed in range(RUNS):
            swarm = PSO(PARTICLES, adaptive=False)
            minimize(get_problem(f"g{number}"), swarm, ("n_eval", EVALUATIONS), seed=seed)


def of_pygmo() -> None:
    """Its swarm takes no constraints, so a penalty stands in. Swarm and problem are both C++."""
    import pygmo

    for number in range(1, 14):
        problem = pygmo.unconstrain(pygmo.cec2006(number), "kuri")
        for seed in range(RUNS):
            swarm = pygmo.pso(gen=EVALUATIONS // PARTICLES - 1, seed=seed)
            pygmo.algorithm(swarm).evolve(pygmo.population(problem, PARTICLES, seed=seed))


def seconds(work: Callable[[], None]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


if __name__ == "__main__":
    compare("paper", "G08", runs=1, seed=RUNS, jobs=1)  # loads the compiled loop
    times = {work.__name__: seconds(work) for work in (compiled, readable, of_pygmo, of_pymoo)}
    for name, total in times.items():
        each = 1000 * total / RUNS / len(pso_plus.BENCHMARKS)
        print(f"{name}: {each:.0f} ms a run, {total / times['compiled']:.1f} times the compiled")

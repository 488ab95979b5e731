"""Where its first draws are feasible, `paper` gives the run that it gave in earlier releases."""

import json
from pathlib import Path

import numpy as np

import pso_plus

HERE = Path(__file__).parent


# These only add, multiply and compare, which every processor does to the same bit.
def bowl(x):
    return (x[0] - 3) * (x[0] - 3) + 2 * (x[1] - 2) * (x[1] - 2) + x[0] * x[2]


def lens(x):
    return np.array([x[0] * x[0] + x[1] * x[1] - 2, 0.5 - x[0] - x[2]])


def plane(x):
    return x[0] + x[1] - x[2]


def test_the_runs_are_the_same_to_the_last_bit():
    box = [(-2, 2)] * 3
    inside = pso_plus.Problem(bowl, box, lens)
    other = {"per_coordinate": True, "reference_size": 7, "boundary_size": 5, "support_interval": 2}
    cases = {
        "defaults": (inside, {}),
        "no support points": (inside, {"options": {"support_points": False}}),
        "other options": (inside, {"options": other}),
        "x0 and a target": (inside, {"x0": [1, 0, 0], "target": 5.5}),
        "vectorized": (inside, {"vectorized": True, "max_evals": 500}),
        "an equality": (pso_plus.Problem(bowl, box, lens, plane), {"eq_tol": 0.2}),
        "no constraints": (pso_plus.Problem(bowl, box, maximize=True), {}),
    }
    runs = {}
    for seed, (name, (problem, settings)) in enumerate(cases.items()):
        r = pso_plus.solve(problem, method="paper", rng=seed, **{"max_evals": 2000} | settings)
        runs[name] = [float(r.fun), *r.x.tolist(), r.nfev, r.ncev, r.nit, int(r.status)]
    assert runs == json.loads((HERE / "1.0.0" / "paper.json").read_bytes())

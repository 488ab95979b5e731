"""What a student meets on bringing a problem of their own, or a near miss to an exercise."""

import matplotlib
import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import NonlinearConstraint

from pso_plus import Problem
from pso_study.reporting.resources import NOTEBOOKS
from pso_study.teaching.exercises import marking

CAN = """
name = "tin can"
bounds = [(1, 10), (1, 30)]
mass = lambda x: 2 * np.pi * x[0] * (x[0] + x[1])
limits = NonlinearConstraint(lambda x: np.pi * x[0] ** 2 * x[1], 330, np.inf)
requirements = []
"""


def code_cells():
    cells = nbformat.read(NOTEBOOKS / "14_your_own_problem.ipynb", as_version=4).cells
    return [cell.source for cell in cells if cell.cell_type == "code"]


def test_the_springs_two_cells_run_alone():
    namespace = {}
    exec("\n".join(code_cells()[3:5]), namespace)
    assert namespace["result"].fun == pytest.approx(0.012678, abs=1e-6)


def test_another_problem_in_the_springs_place(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells, namespace = code_cells(), {}
    cells[4] = CAN
    del cells[2]  # its places at the top of the page need a kernel
    watching = next(i for i, cell in enumerate(cells) if "animate(plane" in cell)
    with matplotlib.rc_context():
        exec("\n".join([*cells[: watching + 1], cells[-1].splitlines()[0]]), namespace)
    radius = (330 / 2 / np.pi) ** (1 / 3)  # the best can is as tall as it is wide
    assert namespace["second_opinion"] == pytest.approx(6 * np.pi * radius**2)
    assert namespace["verdict"] == "a local optimum"
    assert namespace["plane"].name == "tin can"
    assert pd.read_csv("output/data/tin_can.csv")["Active"].tolist() == [True]
    assert (tmp_path / "output/figures/tin_can_history.png").exists()


def test_scipys_constraint_given_to_a_problem():
    with pytest.raises(TypeError, match="inequalities=g and equalities=h"):
        Problem(np.sum, [(0, 1)], constraints=NonlinearConstraint(np.sum, 0, 1))


def test_a_repair_that_returns_its_last_failure_is_told_what_to_return():
    def repair(z, inside, is_feasible, rng):
        for _ in range(20):
            z = inside + rng.random() * (z - inside)
            if is_feasible(z):
                break
        return z

    assert "After the loop, return inside." in repr(marking.check_repair(repair))

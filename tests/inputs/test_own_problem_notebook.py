"""The checks of notebook 14, on problems that a reader may put in the spring's place."""

import matplotlib
import nbformat
import numpy as np
import pytest

from pso_study.reporting.resources import NOTEBOOKS

CAN = """
name = "can"
bounds = [(0.01, 1), (0.01, 1)]
mass = lambda x: 2 * np.pi * x[0] * (x[0] + x[1])
volume = NonlinearConstraint(lambda x: np.pi * x[0] ** 2 * x[1], 3.3e-4, 3.3e-4)
requirements = []
"""


@pytest.fixture
def checked(tmp_path, monkeypatch):
    """Runs the notebook on the can with these `limits`, up to the figure of its history."""
    monkeypatch.chdir(tmp_path)
    cells = nbformat.read(NOTEBOOKS / "14_your_own_problem.ipynb", as_version=4).cells
    parameters, imports, _, model, _, *rest = [c.source for c in cells if c.cell_type == "code"]

    def run(limits):
        namespace = {}
        with matplotlib.rc_context():
            code = [parameters, "max_evals = 150", imports, model, CAN, f"limits = {limits}"]
            exec("\n".join([*code, *rest[:4]]), namespace)
        return namespace

    return run


def test_a_list_of_constraints_with_a_small_equality(checked):
    found = checked("[volume, LinearConstraint([0, 1], -np.inf, 0.5)]")
    radius = (3.3e-4 / (2 * np.pi)) ** (1 / 3)
    assert found["result"].fun == pytest.approx(6 * np.pi * radius**2, rel=1e-3)
    assert found["design"][["Met", "Active"]].to_numpy().tolist() == [[True, True], [True, False]]
    assert found["verdict"] == "a local optimum"


def test_an_impossible_problem_is_called_no_optimum(checked):
    found = checked("LinearConstraint([1, 1], 3, np.inf)")
    assert "not feasible" in found["verdict"] and not found["design"]["Met"].any()

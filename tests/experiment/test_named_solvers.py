"""SciPy's and pymoo's solvers, and pymoo's problems, by name."""

import sys

import pytest

import pso_plus
from pso_study import Method, compare, read_runs, rerun, write_runs
from pso_study.experiment.solvers import PYMOO

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
ONE = {"runs": 1, "jobs": 1}


@pytest.mark.parametrize(
    ("name", "max_evals"), [("scipy_slsqp", 200), ("scipy_cobyqa", 100), ("scipy_de", 1000)]
)
def test_scipys_solvers_end_at_a_feasible_optimum_of_g06(name, max_evals):
    [row] = compare(name, "G06", max_evals=max_evals, **ONE).itertuples()
    assert (row.feasible, row.maxcv, row.method) == (True, 0, name)
    assert row.fun == pytest.approx(-6961.81387558, abs=1e-3)


@pytest.mark.parametrize("bands", [True, False])
def test_slsqp_starts_again_until_the_budget_is_spent_unless_told_not_to(bands):
    line = pso_plus.Problem(
        lambda x: 2 * x[0] ** 2 + x[1] ** 2, [(-5, 5)] * 2, equalities=lambda x: x.sum() - 1
    )
    methods = {on: Method("scipy_slsqp", {"restart": on, "bands": bands}) for on in (True, False)}
    again, once = compare(methods, [line], max_evals=200, eq_tol=1e-6, **ONE).itertuples()
    assert again.nfev == 200 > once.nfev
    assert again.attempts > once.attempts == 1
    assert once.fun == pytest.approx(2 / 3, abs=1e-5)


@pytest.mark.parametrize("name", ["scipy_de", "pymoo:GA"])
def test_integers_are_searched_without_constraints(name):
    if "pymoo" in name:
        pytest.importorskip("pymoo")
    bowl = pso_plus.Problem(lambda x: ((x - 1.4) ** 2).sum(), [(-3, 3)] * 2, integrality=True)
    assert compare(name, [bowl], max_evals=300, **ONE)["x"][0] == "[1.0, 1.0]"
    with pytest.raises(ValueError, match="needs real variables"):
        compare("scipy_slsqp", [bowl])


@pytest.mark.parametrize("name", PYMOO)
def test_a_stored_run_of_pymoos_on_one_of_its_problems_can_be_repeated(name, tmp_path):
    pytest.importorskip("pymoo")
    max_evals = 450 if name.endswith(("ES", "BRKGA")) and name != "CMAES" else 130  # 2 generations
    rows = compare(f"PYMOO:{name.lower()}", "pymoo:G24", max_evals=max_evals, **ONE)
    write_runs(rows, tmp_path / "runs.csv")
    row = read_runs(tmp_path / "runs.csv").iloc[0]
    assert (row["method"], row["problem"], row["nfev"]) == (f"pymoo:{name}", "pymoo:g24", max_evals)
    assert rerun(row).fun == row["fun"] == pytest.approx(-5.50801327 + row["error"])


def test_names_of_both_kinds_stand_in_one_string():
    pytest.importorskip("pymoo")
    rows = compare("paper", "g6, G08; pymoo:g24", max_evals=100, **ONE)
    assert list(rows["problem"]) == ["G06", "G08", "pymoo:g24"]
    with pytest.raises(ValueError, match="pymoo cannot make pymoo:g99"):
        compare("paper", "pymoo:g99")


@pytest.mark.parametrize("given", [("pymoo:DE", "G06"), ("paper", "pymoo:g24")])
def test_without_pymoo_the_message_says_how_to_install_it(given, monkeypatch):
    monkeypatch.setitem(sys.modules, "pymoo", None)
    with pytest.raises(ImportError, match="pip install"):
        compare(*given)


def test_a_misspelt_option_is_refused():
    with pytest.raises(ValueError, match="popsize"):
        Method("scipy_de", {"pop_size": 5})

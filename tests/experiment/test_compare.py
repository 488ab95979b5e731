"""Any method gives the same form of row, and summaries, ranks and curves keep methods apart."""

import json
from math import comb

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import pso_plus
import pso_study
from pso_study import Method
from pso_study.experiment import curves, schema
from pso_study.reporting.resources import RESULTS


def disc(**known):
    """The highest point of x + y in the unit disc is √2."""
    return pso_plus.Problem(
        sum, [(-2, 2)] * 2, lambda x: x @ x - 1, maximize=True, **{"name": "disc"} | known
    )


def damped(share):
    class Damped(pso_plus.Swarm):  # which a worker cannot import, as with a class from a cell
        def velocity(self, gbest, r1, r2):
            return share * super().velocity(gbest, r1, r2)

    return Damped


def methods():
    def sampler(problem, rng, reach=1):
        while True:
            problem.objective(reach * rng.uniform(*problem.bounds.T))

    return {
        "PSO+": "paper",
        "slow": Method("paper", options={"w": 0.4}),
        "half": damped(0.5),
        "tenth": damped(0.1),
        "COPSO": "copso",
        "near": Method(sampler, {"reach": 0.5}),
    }


SIZE = {"runs": 2, "seed": 3, "max_evals": 360}


@pytest.fixture(scope="module")
def rows():
    return pso_study.compare(methods(), ["G08", disc()], **SIZE, jobs=1)


def test_each_row_is_what_its_method_gives_alone(rows):
    assert rows["label"].tolist() == [label for label in methods() for _ in range(2)] * 2
    assert list(rows)[: len(schema.CORE)] == list(schema.CORE)
    by = rows.set_index(["label", "problem", "seed"])
    for label, method, options in [("slow", "paper", {"w": 0.4}), ("half", damped(0.5), {})]:
        alone = pso_plus.solve(disc(), method=method, options=options, max_evals=360, rng=4)
        assert by.loc[(label, "disc", 4), ["fun", "ncev"]].tolist() == [alone.fun, alone.ncev]
    points = 0.5 * np.random.default_rng(3).uniform(-2, 2, (360, 2))
    inside = points[(points**2).sum(axis=1) <= 1]
    near = by.loc["near", "disc", 3]
    assert (near["fun"], near["nfev"], near["ncev"]) == (inside.sum(axis=1).max(), 360, 0)
    assert near["infeasible_calls"] == 360 - len(inside)


def test_workers_change_no_row(rows):
    again = pso_study.compare(methods(), ["G08", disc()], **SIZE, jobs=2)
    pd.testing.assert_frame_equal(again, rows, check_exact=True)
    assert rows.query("problem == 'G08' and method == 'Damped'")["fun"].nunique() == 4


def test_stored_rows_keep_their_summary_and_can_be_repeated(rows, tmp_path):
    pso_study.write_runs(rows, tmp_path / "runs.csv")
    stored = pso_study.read_runs(tmp_path / "runs.csv")
    pd.testing.assert_frame_equal(pso_study.summarise(stored), pso_study.summarise(rows))
    copso, half = (stored.query("label == @label").iloc[0] for label in ("COPSO", "half"))
    assert pso_study.rerun(copso).x.tolist() == json.loads(copso["x"])
    assert pso_study.rerun(half, method=damped(0.5)).fun == half["fun"]
    with pytest.raises(ValueError, match="Pass the class or function"):
        pso_study.rerun(half)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"methods": {"a": "cops"}}, "Did you mean 'copso'"),
        ({"methods": {"a": lambda problem: 0}}, r"called with \(problem, rng\)"),
        ({"methods": {"a": ("paper", {"w": 1})}}, "Give options as Method"),
        ({"methods": [damped(1), damped(2)]}, "a label of its own"),
        ({"problems": [disc(), disc()]}, "names must differ"),
        ({"problems": [sum]}, "must be a Problem"),
        ({"runs": 2.5}, "runs must be a whole number"),
        ({"max_evals": 0}, "max_evals must be at least 1"),
    ],
)
def test_a_mistake_is_named_before_any_run(given, message):
    with pytest.raises((TypeError, ValueError), match=message):
        pso_study.compare(**{"methods": "paper", "problems": "G06"} | given)


def test_a_fault_in_a_method_names_its_run():
    with pytest.raises(ZeroDivisionError) as caught:
        pso_study.compare({"mine": lambda problem, rng: 1 / 0}, "G06", seed=7, jobs=1)
    assert "'mine' on G06, seed 7" in caught.value.__notes__[-1]


def made_up(values, **columns):
    lines = [(label, seed, f) for label, own in values.items() for seed, f in enumerate(own)]
    rows = pd.DataFrame(lines, columns=["label", "seed", "fun"])
    usual = {"problem": "mine", "error": np.nan, "nfev": 10, "ncev": 30, "status": 1}
    return rows.assign(feasible=rows["fun"].notna(), **usual | columns)


def test_a_summary_by_hand():
    table = pso_study.summarise(made_up({"a": [1, 3, np.nan], "b": [5, 5, 8]}, maximize=True))
    columns = ["label", "runs", "feasible", "best", "worst", "mean", "std"]
    assert table[columns].to_numpy().tolist() == [
        ["a", 3, 2, 3, 1, 2, 2**0.5],
        ["b", 3, 3, 8, 5, 6, 3**0.5],
    ]


def test_rows_of_different_settings_are_never_pooled():
    both = pd.concat([made_up({"a": [1, 3]}, eq_tol=0.1), made_up({"a": [5, 7]}, eq_tol=0.2)])
    with pytest.raises(ValueError, match=r"'a' covers runs on mine with eq_tol = 0\.1 and with"):
        pso_study.summarise(both)
    with pytest.raises(ValueError, match="stands for two methods"):
        pso_study.summarise(both.drop(columns="eq_tol"))
    table2 = pso_study.summarise(pso_study.read_runs(RESULTS / "table2_runs.csv"))
    assert table2["runs"].tolist() == [10] * 26


def test_ranks_and_findings_by_hand():
    base = np.arange(10.0, 16)
    rows = made_up({"base": base, "low": base - 9, "high": base + 9, "near": base + 0.5})
    assert pso_study.rank(rows)["label"].tolist() == ["low", "base", "near", "high"]
    assert pso_study.rank(rows.assign(maximize=True))["label"][0] == "high"
    found = pso_study.findings(rows, "base")
    assert found["finding"].tolist() == ["better", "worse", "undecided"]
    assert found["effect"].tolist() == pytest.approx([1, 0, 15 / 36])
    assert found["p_holm"][0] == pytest.approx(3 * 2 / comb(12, 6))
    with pytest.raises(ValueError, match="Did you mean 'base'"):
        pso_study.findings(rows, "bass")


@pytest.mark.parametrize("optimum", [None, 2**0.5])
def test_curves_end_at_each_methods_median_with_or_without_an_optimum(optimum):
    two = {"PSO+": "paper", "tenth": damped(0.1)}
    rows = pso_study.compare(two, disc(optimum=optimum), runs=3, max_evals=360, jobs=1)
    ends = curves.curves(rows).groupby("label")["median"].last()
    assert ends.equals(rows.groupby("label")["error" if optimum else "fun"].median())
    figure = pso_study.plot_convergence(rows)
    assert [line.get_ydata()[-1] for line in figure.axes[0].lines] == ends.tolist()
    plt.close(figure)


def test_the_variants_notebook_reports_its_own_runs(quick_run):
    run = quick_run("15_your_own_variant")
    rows = pso_study.read_runs(run.data / "variants_runs.csv")
    tanks = rows.query("problem == 'tank'").groupby("label")["fun"].max()
    assert len(tanks) == tanks.nunique() == 4
    assert tanks["SLSQP"] == pytest.approx(4, abs=1e-4)  # 2 m by 2 m, and 1 m high
    assert tanks.between(3, 4 + 1e-7).all()
    table = pd.read_csv(run.data / "variants.csv").query("Problem == 'tank'").set_index("Method")
    assert table["Best"].to_dict() == pytest.approx(tanks.drop("SLSQP").to_dict(), rel=1e-14)

    rows = pso_study.read_runs(run.data / "variants_clpso_runs.csv")
    assert set(rows["nfev"]) == {run.parameters["max_evals"]}
    mean = rows.query("problem == 'Rastrigin' and label == 'CLPSO'")["fun"].mean()
    assert f"{mean:#.5g} (" in (run.data / "variants_clpso.tex").read_text(encoding="utf-8")

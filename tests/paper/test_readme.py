"""What the README says of the paper is what the stored runs show."""

import re

import numpy as np
import pandas as pd
import pytest

from pso_study import read_runs
from pso_study.paper import matching, table2
from pso_study.reporting.resources import RESULTS, ROOT

TEXT = (ROOT / "README.md").read_text(encoding="utf-8")
README = " ".join(TEXT.split())


def test_what_held():
    rows = read_runs(RESULTS / "table2_runs.csv")
    assert rows["feasible"].all() and "all our runs end feasible" in README
    compared = matching.compare(table2.judge(rows)).query("support_points")
    assert f"on {compared['best_as_good'].sum()} our best is as good" in README


def test_the_effect_of_support_points():
    rows = pd.read_csv(RESULTS / "interpretations.csv")
    rows["power"] = np.log10(rows["relative_error"].clip(lower=1e-4))
    levels = rows.pivot_table("power", "interpretation", "redirection")
    gains = levels["none"] - levels["support"]
    published = matching.gains(matching.table2_summary()).mean()
    assert f"ran {len(gains)} interpretations" in README
    assert f"lowered the error in {(gains > 0).sum()} of them" in README
    assert f"by only {10 ** gains.median():.1f}, where the published" in README
    assert f"results give {10**published:.0f}," in README and gains.max() < published
    assert 0 < (levels["support"] - levels["push"]).mean() < 0.1 and "slightly better" in README


def test_the_example_reaches_the_optimum_of_g06():
    namespace = {}
    exec(re.search(r"```python\n(.*?)```", TEXT, re.DOTALL)[1], namespace)
    assert namespace["result"].method == "paper"
    assert namespace["result"].fun == pytest.approx(-6961.81, abs=0.01)

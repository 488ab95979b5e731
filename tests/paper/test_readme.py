"""The README's answer to "Does the paper reproduce?" is what the stored runs show."""

import pandas as pd
import pytest

from pso_study import read_runs
from pso_study.paper import claims, matching, readings, support_effect, table2
from pso_study.paper.comparison import places
from pso_study.reporting.resources import RESULTS, ROOT

README = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())


@pytest.fixture(scope="module")
def judged():
    files = ["table2_runs.csv", "table2_authors_terms_runs.csv"]
    control = read_runs(readings.CONTROLS).query("method == 'genocop'")
    sides = table2.SIDES.items()
    control = pd.concat(control.assign(label=label, support_points=on) for on, label in sides)
    return [*(table2.judge(read_runs(RESULTS / name)) for name in files), table2.judge(control)]


@pytest.mark.parametrize(
    ("score", "words"),
    [
        ("Rows of Table 2 that match", "of 26"),
        ("Bests as good as published", "as good as published, of 13"),
        ("Lead in means", "means in Tables 3 and 4"),
        ("Lead in bests", "their best values"),
    ],
)
def test_the_table(judged, score, words):
    cells = [str(claims.scores(summary, 30_000)[score]) for summary in judged]
    assert f"{words} | {' | '.join(cells)} |" in README


def test_the_opening(judged):
    summaries = [matching.table2_summary(), *judged[:2]]
    paper, standard, ours = (support_effect.gains(t).to_numpy().mean() for t in summaries)
    assert f"by {paper:.1f} powers of ten" in README and f"a gain of {ours:.1f} only" in README
    means = pd.read_csv(RESULTS / "replication_support_effects.csv").iloc[-1]
    assert means["Standard"] == pytest.approx(0.3, abs=0.051) and "gains about 0.3" in README
    assert f"own program {means.iloc[-1]:.2f}." in README
    assert f"by support points | {standard:.1f} | {ours:.1f} |" in README
    compared = matching.compare(judged[1]).query("support_points").set_index("problem")
    assert f"best value on {compared['best_as_good'].sum()} of 13 problems" in README
    assert compared["mean_matches"].mean() < 0.5 and not compared.loc["G02", "best_as_good"]
    difference = pd.read_csv(RESULTS / "replication_push.csv").iloc[-1]
    assert difference["From"] < 0 and "a random push does as well" in README


def test_the_place_among_the_other_algorithms():
    assert f"PSO+ ranks {places.span()}." in README

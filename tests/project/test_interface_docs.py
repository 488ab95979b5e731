"""The examples of the interface's pages run, and give the answers that algebra gives."""

import re
from pathlib import Path

import pandas as pd
import pytest

from pso_plus import Status, minimize, read_checkpoint

DOCS = Path(__file__).parents[2] / "docs"


def examples(page):
    text, namespace = (DOCS / page).read_text(encoding="utf-8"), {}
    for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(code, namespace)
        yield namespace


def test_the_examples_of_the_interface():
    found = [namespace["result"].fun for namespace in examples("interface.md")]
    assert found == pytest.approx([-(2**0.5), -1.25], abs=2e-3)


def test_every_status_is_listed():
    text = (DOCS / "interface.md").read_text(encoding="utf-8")
    assert all(f"| `{status.name}` | {status.value} |" in text for status in Status)


def test_the_example_of_a_long_run_and_the_keys_of_its_header(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = next(examples("long_runs.md"))
    result, values = namespace["result"], namespace["calls"].query("function == 'objective'")["f"]
    assert (len(values), values.min()) == (result.nfev, result.fun)
    text = (DOCS / "long_runs.md").read_text(encoding="utf-8")
    table = text.split("| Key of the header")[1].split("\n\n")[0]
    keys = re.findall(r"`(\w+)`", " ".join(re.findall(r"^\|(.*?)\|", table, re.MULTILINE)))
    assert set(keys) == set(namespace["calls"].attrs)


def test_ask_and_tell_asks_once_for_each_point_of_an_unbroken_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    *_, namespace = examples("long_runs.md")
    asked = []

    def measure(x):
        asked.append(tuple(x))
        return (x[0] - 1) ** 2 + x[1] ** 2

    whole = minimize(measure, [(-2, 2)] * 2, max_evals=30, rng=0)
    assert list(namespace["answers"]) == list(dict.fromkeys(asked))
    assert namespace["result"].fun == whole.fun == pytest.approx(0, abs=1e-6)


def test_a_checkpoint_of_format_1_opens():
    table = read_checkpoint(Path(__file__).parents[1] / "releases/1.1.0/checkpoint_format_1.jsonl")
    assert (table.attrs["version"], table.attrs["seed"], len(table)) == ("1.1.0", "0", 29)
    calls = table[table["function"] == "objective"]
    assert calls["f"].tolist() == pytest.approx(calls["x[0]"] ** 2 + calls["x[1]"] ** 2, rel=1e-15)


def test_the_footbridge(quick_run):
    run = quick_run("14_your_own_problem")
    assert "found the same design as one unbroken sitting" in run.text
    grid, ours = re.search(r"weighs ([\d.]+) kg.*ended at \*\*([\d.]+) kg", run.text).groups()
    # The solver's depth may lie between two of the grid's, and a short run may stop early.
    assert 0.999 * float(grid) <= float(ours) <= 1.1 * float(grid)
    assert int(re.search(r"Of ten seeds, \*\*(\d+)", run.text)[1]) >= 1
    # By statics, the middle of the top carries the moment P L / 4 over the depth.
    top = pd.read_csv(run.data / "bridge.csv").set_index("Bars").loc["Top"]
    outer, wall = map(float, top["Tube (mm)"].split(" × "))
    depth = float(re.search(r"is ([\d.]+) m deep", run.text)[1])
    stress = 80e3 * 12 / 4 / depth / (3.14159 * wall * (outer - wall))
    assert top["Share of the stress limit"] == pytest.approx(stress / 160, rel=1e-3)

"""Every Python example in the README and docs of release 1.3.0 still runs, and gives its answer."""

import re
import shutil
from pathlib import Path

import pytest

import pso_study
from pso_study.reporting.resources import RESULTS

TEXT = Path(__file__).with_name("examples_1.3.0.md").read_text(encoding="utf-8")
PAGES = dict(section.split("\n", 1) for section in TEXT.split("\n## ")[1:])
# What each page's last example must leave, as an expression and its value.
ANSWERS = {
    "README": ("result.fun", -(2**0.5)),
    "batch": ("len(stored), len(rows)", (260, 4)),
    "formats": ("row['seed'], row['fun'] < 0", (0, True)),
    "interface": ("result.fun", -1.25),
    "long_runs": ("result.fun", 0),
    "rivals": ("rows['label'].nunique(), rows['fun'].min() < -1.35", (4, True)),
    "variants": ("rows['label'].nunique(), len(rows)", (4, 8)),
}


@pytest.mark.parametrize("page", PAGES)
def test_the_examples_of_a_page(page, tmp_path, monkeypatch):
    compare = pso_study.compare

    def smaller(methods, problems="G08", **settings):
        return compare(methods, problems, **settings | {"runs": 2, "max_evals": 2000, "jobs": 1})

    monkeypatch.setattr(pso_study, "compare", smaller, raising=False)
    monkeypatch.chdir(tmp_path)
    for folder in (Path("output/1e-3/data"), Path("data/results")):
        folder.mkdir(parents=True)
        shutil.copy(RESULTS / "table2_runs.csv", folder)
    namespace = {"finished": None}  # which the recipe in variants.md sets only after an error
    for code in re.findall(r"```python\n(.*?)```", PAGES[page], re.DOTALL):
        exec(code, namespace)
    expression, value = ANSWERS[page]
    assert eval(expression, namespace) == pytest.approx(value, abs=2e-3)

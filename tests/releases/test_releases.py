"""What worked with a release still works, and what it stored still opens.

The records in tests/releases were made by release_record.py. When one of these tests fails, mend
the package and leave the record as it is.
"""

import csv
import json
import pickle
import re
from importlib.util import find_spec
from pkgutil import resolve_name
from unittest.mock import Mock

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_notebook
from release_record import RELEASES, exists, least_squares_starts, members, paper_runs, parameters

import pso_plus
from pso_plus import initialization
from pso_study import command
from pso_study.command import catalog
from pso_study.command.execution import execute
from pso_study.command.reproduce import check_parameters
from pso_study.experiment.stored import read_runs
from pso_study.reporting import outputs
from pso_study.reporting.parameters import read_parameters, switch, whole_number


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text(encoding="utf-8"))


FOLDERS = sorted(path.parent for path in RELEASES.glob("*/interface.json"))
each_release = pytest.mark.parametrize("release", FOLDERS, ids=lambda folder: folder.name)
each_notebook = pytest.mark.parametrize(
    ("name", "old"),
    [
        pytest.param(name, old, id=f"{release.name}-{name}")
        for release in FOLDERS
        for name, old in recorded(release, "notebooks").items()
    ],
)


def breaks(old, new):
    """How a call that the `old` parameters accept can fail with the `new` ones."""

    def name(word):
        return word if "..." in word else word.strip("*/=")

    def by_position(words):
        return [name(word) for word in words if not word.startswith("*")]

    now = {name(word): word for word in new}
    found = [f"{name(word)} is gone" for word in old if name(word) not in now]
    optional = {name(word) for word in old if word.endswith("=")}
    required = {name(word) for word in old} - optional
    needed = {name(word) for word in new if not word.endswith(("=", "..."))}
    found += [f"{each} is now required" for each in sorted(needed - required)]
    if by_position(new)[: len(by_position(old))] != by_position(old):
        found.append("the order changed")
    by_name = [name(word) for word in old if "/" not in word]
    return found + [f"{each} has lost its name" for each in by_name if "/" in now.get(each, "")]


@pytest.mark.parametrize(
    ("new", "found"),
    [
        (lambda a, b=0, *, c=0: 0, []),
        (lambda a=0, b=0, c=0, d=0, *more, e=0, **rest: 0, []),
        (lambda a, b=0: 0, ["c is gone"]),
        (lambda a, b, *, c=0, d: 0, ["b is now required", "d is now required"]),
        (lambda a, d=0, b=0, *, c=0: 0, ["the order changed"]),
        (lambda a, *, b=0, c=0: 0, ["the order changed"]),
        (lambda a, /, b=0, *, c=0: 0, ["a has lost its name"]),
    ],
)
def test_a_broken_signature_is_noticed(new, found):
    assert breaks(["a", "b=", "*c="], parameters(new)) == found


@each_release
def test_every_name_exists_and_takes_the_same_calls(release):
    faults = {}
    for name, old in recorded(release, "interface")["names"].items():
        if not exists(name):
            faults[name] = "is gone"
        elif old is not None and (found := breaks(old.split(), parameters(resolve_name(name)))):
            faults[name] = found
    assert faults == {}


@each_release
def test_every_class_keeps_its_attributes(release):
    for name, old in recorded(release, "interface")["attributes"].items():
        cls = resolve_name(name)
        assert set(old.split()) <= {*members(cls), *dir(cls)}, name


@pytest.mark.parametrize("method", ["paper", "extended"])
@pytest.mark.parametrize("release", ["1.0.0", "1.1.0"])
def test_a_problem_that_a_release_pickled_is_solved(release, method):
    # It is Problem(np.sum, [(-1, 2)] * 2, np.negative), whose least value is 0 at the origin.
    stored = (RELEASES / release / "problem.pickle.hex").read_text(encoding="utf-8")
    problem = pickle.loads(bytes.fromhex(stored))
    result = pso_plus.solve(problem, method=method, max_evals=5000, rng=0)
    assert 0 <= result.fun < 1e-2


@pytest.mark.parametrize("method", ["paper", "extended"])
def test_a_result_keeps_its_fields_and_a_status_its_number(method):
    result = pso_plus.solve(pso_plus.benchmark("G08"), method=method, max_evals=50, rng=0)
    fields = "x fun success status message method nit nfev ncev maxcv history"
    assert set(fields.split()) <= set(result)
    assert {"nfev", "ncev", "fun"} <= set(result.history)
    reasons = "TARGET STALLED MAX_EVALS MAX_CONSTRAINT_EVALS CALLBACK INFEASIBLE"
    assert [pso_plus.Status[reason] for reason in reasons.split()] == [0, 1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    "line",
    [
        "reproduce",
        "reproduce 7 table1 --quick --force --out a --jobs 2 -p runs 3 -f p.yaml",
        "reproduce --parameter runs 3 --parameter seed 1 --file p.yaml --file q.json",
        "list",
        "copy class",
        "copy class 1 lesson",
        "refresh 7 8",
    ],
)
def test_every_command_line_is_still_understood(line):
    action = command._parser().parse_args(line.split()).action
    assert action.__name__ == f"_{line.split()[0]}"


def as_notebook(name, old, folder):
    cells = [new_code_cell(source) for source in old["cells"]]
    cells[0].metadata["tags"] = ["parameters"]
    kernel = {"name": "python3", "language": "python", "display_name": "Python 3"}
    content = new_notebook(cells=cells, metadata={"kernelspec": kernel, "pso_plus": old["about"]})
    nbformat.write(content, folder / f"{name}.ipynb")
    return catalog.load(folder / f"{name}.ipynb")


@each_notebook
def test_a_notebook_keeps_its_names_and_takes_its_parameters(name, old, tmp_path, monkeypatch):
    released = as_notebook(name, old, tmp_path)
    number, title = name.split("_", 1)
    [current] = catalog.choose([name, number, title])
    if current.extra == "peers" and not find_spec("pymoo"):
        pytest.skip("needs the peers extra")
    monkeypatch.chdir(tmp_path)
    _, second, *_ = [c.source for c in current.content.cells if c.cell_type == "code"]
    for values in (released.defaults, released.defaults | released.quick):
        check_parameters(values, [current])
        exec(second, current.defaults | values)  # the notebook's own check of its parameters


@pytest.mark.released_notebooks
@each_notebook
def test_a_students_copy_of_a_notebook_still_runs(name, old, tmp_path):
    released = as_notebook(name, old, tmp_path)
    if released.extra == "peers" and not find_spec("pymoo"):
        pytest.skip("needs the peers extra")
    serial = {"jobs": 1} if "jobs" in released.defaults else {}
    files = execute(released, released.quick | serial, tmp_path)
    assert any(file.endswith("_provenance.json") for file in files)


@each_release
def test_the_paper_method_gives_the_same_runs_to_the_last_bit(release):
    assert paper_runs() == recorded(release, "paper")


@pytest.mark.parametrize("path", sorted(RELEASES.glob("*/least_squares.json")))
def test_the_paper_method_keeps_its_starts_from_least_squares(path, monkeypatch):
    spy = Mock(wraps=initialization.least_squares)
    monkeypatch.setattr(initialization, "least_squares", spy)
    old, new = recorded(path.parent, path.stem), least_squares_starts()
    if (old["numpy"], old["scipy"]) != (new["numpy"], new["scipy"]):
        pytest.skip("the promise holds with the same NumPy and SciPy")
    assert spy.call_count >= len(old["runs"])
    for name, figures in old["runs"].items():
        assert new["runs"][name] == pytest.approx(figures, rel=1e-6), name


@pytest.mark.parametrize(
    "path", sorted(RELEASES.glob("*/*_runs.csv")), ids=lambda p: f"{p.parent.name}-{p.stem}"
)
def test_a_stored_runs_file_opens_whole(path):
    with path.open(encoding="utf-8", newline="") as file:
        stored = list(csv.DictReader(file))
    rows = read_runs(path)
    assert list(rows.columns) == list(stored[0])
    for row, texts in zip(rows.to_dict("records"), stored, strict=True):
        for column, text in texts.items():
            if not text:
                assert pd.isna(row[column])
            elif not re.fullmatch(r"-?(inf|[\d.]+(e[-+]\d+)?)", text):
                expected = {"True": True, "False": False}.get(text, text)
                assert (row[column], type(row[column])) == (expected, type(expected))
            else:
                assert row[column] == float(text)


@each_release
def test_a_provenance_keeps_its_keys_and_the_papers_settings(release, tmp_path):
    old = recorded(release, "table2_provenance")
    given = old["parameters"] | {"output_dir": tmp_path}
    readers = {"repeats": whole_number(1), "search": switch}  # the notebook reads these itself
    own = {name: reader for name, reader in readers.items() if name in given}
    outputs.write_provenance("table2", read_parameters(given, *given.keys() - own.keys(), **own))
    new = recorded(tmp_path / "data", "table2_provenance")
    assert (new["format_version"], new["parameters"]) == (old["format_version"], old["parameters"])
    assert old["options"]["paper"].items() <= new["options"]["paper"].items()
    assert set(old) <= set(new)
    assert all(set(old[key]) <= set(new[key]) for key in ("versions", "arithmetic"))

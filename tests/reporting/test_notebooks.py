"""What holds for every notebook: as committed, and when run at its quick size."""

import json
import re
from importlib.util import find_spec

import nbformat
import pytest

from pso_study.command import catalog
from pso_study.command.given import Given
from pso_study.command.refresh import blemishes, place_of
from pso_study.reporting.resources import ROOT

EXTRAS = {"peers": ["pymoo", "cma", "cocoex"]}


@pytest.fixture(scope="module", params=catalog.paths(), ids=lambda path: path.stem)
def notebook(request):
    return catalog.load(request.param)


def code_cells(notebook):
    return [cell for cell in notebook.content.cells if cell.cell_type == "code"]


def test_it_is_committed_with_clean_outputs(notebook):
    nbformat.validate(notebook.content)
    assert notebook.path.stat().st_size < 3_000_000
    cells = code_cells(notebook)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert any(cell.outputs for cell in cells)
    assert blemishes(notebook.content) == []
    assert not catalog.tagged(notebook.content, "injected-parameters")
    assert "papermill" not in notebook.content.metadata
    assert not any({"papermill", "execution"} & set(cell.metadata) for cell in cells)


def test_every_parameter_is_checked_and_then_used(notebook):
    first, second, *rest = code_cells(notebook)
    assert catalog.tagged(notebook.content, "parameters") == [first]
    assert "read_parameters(" in second.source
    assert set(notebook.quick) <= set(notebook.defaults)
    assert notebook.defaults.get("output_dir", "output") == "output"
    later = "\n".join(cell.source for cell in [second, *rest])
    if "getattr(p, " not in later:
        unused = [name for name in notebook.defaults if not re.search(rf"\.{name}\b", later)]
        assert set(unused) <= {"output_dir"}  # which `Results` reads


def test_the_command_accepts_the_notebooks_own_values(notebook):
    for values in (notebook.defaults, notebook.quick):
        given = Given(values)
        given.check([notebook])
        assert given.to(notebook) == values


def test_the_repository_holds_the_results_that_the_notebooks_list_and_no_others():
    listed = [place_of(file) for path in catalog.paths() for file in catalog.load(path).committed]
    held = [*ROOT.glob("data/results/*"), *ROOT.glob("figures/*")]
    assert sorted(listed) == sorted(path.relative_to(ROOT).as_posix() for path in held)


def test_it_runs_alone_without_warnings(notebook, quick_run):
    if not all(map(find_spec, EXTRAS.get(notebook.extra, []))):
        pytest.skip(f"needs the {notebook.extra} extra")
    run = quick_run(notebook.name)
    assert blemishes(run.notebook) == []
    if any(run.data.glob("*.csv")):
        [provenance] = run.data.glob("*_provenance.json")
        recorded = json.loads(provenance.read_text(encoding="utf-8"))["parameters"]
        assert set(recorded) == set(notebook.defaults) - {"jobs", "scheduler", "output_dir"}

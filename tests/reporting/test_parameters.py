"""Parameters as people type them, through papermill and into every notebook that takes them."""

import ast
import json
import os
import shlex
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from click.testing import CliRunner
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager
from papermill.cli import papermill

from pso_study.command import catalog
from pso_study.reporting import parameters
from pso_study.reporting.parameters import SHARED, read_parameters
from pso_study.reporting.resources import NOTEBOOKS

# As typed after `papermill in.ipynb out.ipynb`, the parameter, and the value that must result.
ACCEPTED = [
    ("-p problems G06", "problems", ["G06"]),
    ("-p problems 'g6, G08'", "problems", ["G06", "G08"]),
    ("""-p problems "['G06','G08']" """, "problems", ["G06", "G08"]),
    ("-y 'problems: [G06, G08]'", "problems", ["G06", "G08"]),
    ("-p problem g8", "problem", "G08"),
    ("-p support_points false", "support_points", False),
    ("-p support_points no", "support_points", False),
    ("-p support_points 0", "support_points", False),
    ("-y 'eq_tol: 1e-3'", "eq_tol", 0.001),
    ("-p max_evals 3e4", "max_evals", 30000),
    ("-p runs 1", "runs", 1),
    ("-p seed 7 --inject-paths", "seed", 7),
]
# As typed, the parameter, and words that the error must hold.
REFUSED = [
    ("-p eq_tol 0,0001", "eq_tol", "ambiguous"),
    ("-p max_evals 30,000", "max_evals", "ambiguous"),
    ("-p max_evals 30.000", "max_evals", "30 or 30000"),
    ("-p run 3", "runs", "Did you mean 'runs'?"),
    ("-p sead 3", "seed", "Did you mean 'seed'?"),
    ("-p runs 0", "runs", "or more"),
    ("-p problems G14", "problems", "G06"),
    ("-p problem G07", "problem", "G06, G08, G11"),  # it has too many variables to draw
]


@pytest.fixture(scope="module")
def inject(tmp_path_factory):
    """The cell that papermill's own command line injects for the arguments typed."""
    folder = tmp_path_factory.mktemp("inject")
    source, target = folder / "in.ipynb", folder / "out.ipynb"
    kernelspec = {"name": "python3", "language": "python", "display_name": "Python 3"}
    cell = nbformat.v4.new_code_cell("", metadata={"tags": ["parameters"]})
    nbformat.write(
        nbformat.v4.new_notebook(cells=[cell], metadata={"kernelspec": kernelspec}), source
    )

    def injected(typed):
        arguments = [str(source), str(target), "--prepare-only", "--log-level", "ERROR"]
        assert CliRunner().invoke(papermill, arguments + shlex.split(typed)).exit_code == 0
        return nbformat.read(target, as_version=4).cells[1].source

    return injected


@pytest.fixture(scope="module")
def kernel(tmp_path_factory):
    """Run cells in one live kernel, which saves starting one for each case."""
    manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    plain = ["--InteractiveShell.xmode=Minimal", "--HistoryManager.enabled=False"]  # for speed
    manager.start_kernel(cwd=str(tmp_path_factory.mktemp("kernel")), extra_arguments=plain)
    client = manager.client()
    client.start_channels()
    client.wait_for_ready(timeout=120)

    def run(*cells):
        """The error of the last cell, or else the values that the reader returned."""
        shown = {"p": "__import__('json').dumps(vars(p), default=str)"}
        for cell in cells:
            reply = client.execute_interactive(
                cell, user_expressions=shown, output_hook=lambda message: None, timeout=120
            )["content"]
        if reply["status"] == "error":
            return reply["evalue"]
        return json.loads(ast.literal_eval(reply["user_expressions"]["p"]["data"]["text/plain"]))

    yield run
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def opening_cells(notebook):
    """The exercises leave the name `p` to the students."""
    sources = [cell.source for cell in notebook.content.cells if cell.cell_type == "code"]
    return [source.replace("notebook_parameters", "p") for source in sources[:2]]


def test_every_notebook_reads_its_parameters_as_they_are_typed(inject, kernel):
    cells = {typed: inject(typed) for typed, _, _ in ACCEPTED + REFUSED}
    for notebook in map(catalog.load, catalog.paths()):
        if notebook.extra and not find_spec("pymoo"):
            continue
        defaults, check = opening_cells(notebook)
        assert set(kernel(defaults, check)) == set(notebook.defaults), notebook.name
        for typed, name, expected in ACCEPTED:
            if name in notebook.defaults:
                values = kernel(defaults, cells[typed], check)
                assert isinstance(values, dict), (notebook.name, typed, values)
                alone_or_listed = [repr(expected), repr([expected])]
                assert repr(values[name]) in alone_or_listed, (notebook.name, typed)
        for typed, name, words in REFUSED:
            if name in notebook.defaults:
                assert words in kernel(defaults, cells[typed], check), (notebook.name, typed)


def test_a_student_can_rerun_the_cell_among_other_variables(kernel):
    defaults, check = opening_cells(catalog.load(NOTEBOOKS / "07_table2.ipynb"))
    values = kernel(defaults, check, "run = 3; runs = 4; answer = 42", check, check)
    assert values["runs"] == 4


def test_a_whole_papermill_run_from_another_folder(tmp_path):
    typed = (
        "-p problems 'g6, G11' -p support_points false -p runs 1 -p seed 5 -p max_evals 1e3 "
        "-y 'eq_tol: 1e-2' -p options '{patience: 1000}' -p jobs 1 -p output_dir 'saída nova/a'"
    )
    command = [sys.executable, "-m", "papermill", NOTEBOOKS / "07_table2.ipynb", "out.ipynb"]
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        command + shlex.split(typed),
        cwd=tmp_path,
        capture_output=True,
        env=os.environ | {"PATH": path},
    )
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    data = tmp_path / "saída nova" / "a" / "data"
    rows = pd.read_csv(data / "table2_runs.csv")
    columns = ["problem", "support_points", "seed", "eq_tol", "max_evals"]
    assert rows[columns].to_numpy().tolist() == [
        ["G06", False, 5, 0.01, 1000],
        ["G11", False, 5, 0.01, 1000],
    ]
    assert rows["nfev"][0] == 1000
    provenance = json.loads((data / "table2_provenance.json").read_text(encoding="utf-8"))
    assert provenance["options"]["paper"]["patience"] == 1000
    ours = [line for line in (data / "table2.md").read_text("utf-8").splitlines() if "Ours" in line]
    assert [line.split("|")[9].strip() for line in ours] == ["n/a"] * 2  # one run has no Std


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("problems", "G08; g08 G1", ["G08", "G01"]),
        ("problems", "ALL", [f"G{i:02d}" for i in range(1, 14)]),
        ("max_evals", "30_000", 30000),
        ("max_evals", 30, 30),
        ("seed", 2**70 + 1, 2**70 + 1),
        ("seed", "010", 10),
        ("support_points", "Both", [False, True]),
        ("support_points", [True, "no"], [False, True]),
        ("method", " Paper", "paper"),
        ("options", {"patience": "50"}, {"patience": 50}),
        ("jobs", "-1", -1),
        ("scheduler", "None", None),
        ("output_dir", 2024, Path("2024")),
    ],
)
def test_good_values(name, value, expected):
    assert repr(SHARED[name](value)) == repr(expected)


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("problems", [], "at least one"),
        ("max_evals", "30.000", "30 or 30000"),
        ("max_evals", "1.000.000", "one number"),
        ("runs", 2.5, "whole number"),
        ("runs", True, "one number"),
        ("runs", None, "one number"),
        ("seed", -1, "0 or more"),
        ("eq_tol", "nan", "finite"),
        ("eq_tol", -1e-4, "above 0"),
        ("support_points", "maybe", "both, true or false"),
        ("method", "papel", "paper, extended"),
        ("options", "{patiense: 5}", "patience"),
        ("options", "patience=5", "mapping"),
        ("options", {"support_points": False}, "of its own"),
        ("jobs", 0, "-1 for every core"),
        ("scheduler", "cluster", "address"),
        ("output_dir", 0.0001, "./"),
        ("output_dir", "results\new", "control character"),
    ],
)
def test_bad_values_name_the_parameter_and_the_mend(name, value, words):
    with pytest.raises(ValueError, match=f"^Parameter {name} = ") as error:
        read_parameters({name: value}, name)
    assert words in str(error.value)


def test_a_notebook_can_narrow_a_shared_parameter():
    with pytest.raises(ValueError, match=r"G07 is not one of G06, G08, G11\."):
        read_parameters({"problem": "G07"}, problem=parameters.problem_name("G06", "G08", "G11"))


def test_an_unwritable_folder_is_refused_by_the_reader(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(OSError, match="Cannot write to the output folder"):
        read_parameters({"output_dir": tmp_path / "file" / "out"}, "output_dir")

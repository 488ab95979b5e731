"""Small notebooks for the tests of the command, and ways to run it and see what it left."""

import os
import subprocess
import sys
import time
from contextlib import suppress

import nbformat
import psutil
from nbformat.v4 import new_code_cell, new_notebook

WRITE = """
import sys, uuid
from pathlib import Path
from pso_study.reporting.run_files import RunFiles
files = RunFiles(Path(output_dir), "{title}")
def write(file, text):
    with files.writing(file) as path:
        path.write_text(text)
write("data/{name}.txt", f"{{runs}} {{uuid.uuid4()}} {{sys.executable}}")
"""
SUMMARY = 'display({"text/markdown": f"**Ran {runs}.**\\n\\nMore."}, raw=True)'


def save_notebook(path, parameters, *cells, **about):
    """A notebook of a `parameters` cell and these others, each a cell or its source."""
    cells = [new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    notebook = new_notebook(
        cells=[new_code_cell(parameters, metadata={"tags": ["parameters"]}), *cells],
        metadata={
            "kernelspec": {"name": "python3", "language": "python", "display_name": "Python 3"},
            "pso_plus": about,
        },
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)


def make_notebook(folder, name, *cells, **about):
    """A notebook that writes data/<name>.txt, anew at each run, and then runs `cells`."""
    save_notebook(
        folder / f"{name}.ipynb",
        'runs = 10\noutput_dir = "output"',
        WRITE.format(name=name, title=name[3:]),
        new_code_cell(SUMMARY, metadata={"tags": ["summary"]}),
        *cells,
        quick={"runs": 2},
        **about,
    )


def results(out):
    return {path.stem: path.read_text().split(" ", 2) for path in (out / "data").glob("*")}


def snapshot(folder):
    """The contents of every file under a folder, hidden ones too."""
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def start(shelf, *arguments, first="pass", **environment):
    """The command in a process of its own, after a `first` statement."""
    program = (
        f"{first}; "
        "import pathlib, sys; "
        "from pso_study import command; "
        "command.catalog.NOTEBOOKS = pathlib.Path(sys.argv[1]); "
        "sys.exit(command.main(sys.argv[2:]))"
    )
    return subprocess.Popen(
        [sys.executable, "-c", program, shelf, "reproduce", *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=os.environ | environment,
    )


def wait_for(path, process):
    """Wait until a process has made a file."""
    while not path.exists():
        assert process.poll() is None, process.stdout.read()
        time.sleep(0.05)


def ends(process):
    """Whether a process ends within half a minute."""
    deadline = time.monotonic() + 30
    with suppress(psutil.NoSuchProcess):
        while process.status() != psutil.STATUS_ZOMBIE:
            if time.monotonic() > deadline:
                return False
            time.sleep(0.05)
    return True

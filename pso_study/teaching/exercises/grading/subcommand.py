"""The arguments of `pso-plus grade`, and what it prints."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from joblib import effective_n_jobs

from pso_study.reporting.outputs import check_writable
from pso_study.reporting.parameters import folder, number, read_value, worker_count
from pso_study.teaching.exercises.grading import hand_ins

PURPOSE = "mark a folder of exercise notebooks; each one's code runs in a scratch folder of its own"
INTERRUPTED = 130


def add_arguments(add: Callable[..., Any]) -> None:
    add("folder", metavar="FOLDER", help="the notebooks handed in; subfolders are searched too")
    key = "your solutions, whose tagged cells are the checks (default: 05_solutions)"
    add("--key", metavar="NOTEBOOK", help=key)
    marks = "the .csv or .xlsx file to write (default: %(default)s)"
    add("--out", metavar="FILE", default="output/marks.csv", help=marks)
    limit = "the time limit of each cell and each check (default: %(default)s)"
    add("--timeout", metavar="SECONDS", default=15, help=limit)
    add("--jobs", metavar="N", default=-1, help="notebooks at once (default: one for each core)")


def run(arguments: argparse.Namespace) -> int:
    # Here, so that the other commands start quickly.
    from pso_study.teaching.exercises.grading import key, marks_file, sandbox
    from pso_study.teaching.exercises.grading.folder import Marking

    source = read_value("FOLDER", arguments.folder, folder)
    seconds = read_value("--timeout", arguments.timeout, number(1))
    jobs = effective_n_jobs(read_value("--jobs", arguments.jobs, worker_count))
    out = Path(arguments.out).expanduser()
    chosen = None if arguments.key is None else Path(arguments.key).expanduser()
    notebooks, others = _handed_in(source, out, chosen)
    check_writable(out.parent)
    marking = Marking(key.read(chosen or key.OURS), chosen is not None, seconds)
    for path in notebooks:
        marking.add(hand_ins.name_of(path, source), path)
    if not marking.rows:
        raise ValueError(f"{source} holds no copy of the exercises.")
    print(f"Notebooks to run and mark: {len(marking.hand_ins)}.", flush=True)
    if not sandbox.has_landlock():
        print("This system lacks Landlock, so their shell commands are skipped.")
    try:
        marking.mark_all(jobs)
    except KeyboardInterrupt:
        kept = f"The finished ones are in {out}." if marking.finished else "None was written."
        print(f"\nInterrupted before all had their marks. {kept}", file=sys.stderr)
        return INTERRUPTED
    finally:
        if marking.finished or not marking.hand_ins:
            marks_file.write(list(marking.rows.values()), out)
    if others:
        print(f"Left out, as they are not notebooks: {', '.join(others)}")
    if marking.left_out:
        print(f"Left out, as they are not the exercises: {', '.join(marking.left_out)}")
    noted = sum(bool(row["note"]) for row in marking.rows.values())
    print(f"The marks are in {out}. Rows with a note: {noted} of {len(marking.rows)}.")
    return 0


def _handed_in(source: Path, out: Path, key: Path | None) -> tuple[list[Path], list[str]]:
    """The notebooks, and the names of the other files. Refuses what would waste or lose work."""
    if not source.is_dir():
        raise ValueError(f"{source} is not a folder. Name the folder that holds the notebooks.")
    notebooks, others = hand_ins.find(source)
    keys = [key.resolve()] if key else []
    notebooks = [path for path in notebooks if path.resolve() not in keys]
    if not notebooks:
        raise ValueError(f"{source} holds no notebook. If they came in a .zip, unpack it first.")
    inputs = [*keys, *map(Path.resolve, notebooks)]
    a_notebook = out.suffix.lower() == ".ipynb" or out.resolve() in inputs
    if a_notebook or out.is_dir():
        kind = "a notebook" if a_notebook else "a folder"
        raise ValueError(f"--out {out} is {kind}. Name a CSV file, such as marks.csv.")
    others = [path for path in others if path.resolve() != out.resolve()]
    return notebooks, [hand_ins.name_of(path, source) for path in others]

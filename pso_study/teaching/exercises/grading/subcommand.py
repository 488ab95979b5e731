"""The arguments of `pso-plus grade`, and its way through a folder."""

import argparse
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from threading import Event
from typing import Any

from joblib import effective_n_jobs
from jupyter_core.utils import ensure_event_loop

from pso_study.reporting.outputs import check_writable
from pso_study.reporting.parameters import folder, number, read_value, worker_count
from pso_study.teaching.exercises.grading import EXERCISES, hand_ins

PURPOSE = "mark a folder of exercise notebooks; this runs the students' code, with your rights"
INTERRUPTED = 130


def add_arguments(add: Callable[..., Any]) -> None:
    add("folder", metavar="FOLDER", help="the notebooks handed in; subfolders are searched too")
    marks = "the .csv or .xlsx file to write (default: %(default)s)"
    add("--out", metavar="FILE", default="output/marks.csv", help=marks)
    limit = "the time limit of each cell and each check (default: %(default)s)"
    add("--timeout", metavar="SECONDS", default=15, help=limit)
    add("--jobs", metavar="N", default=-1, help="notebooks at once (default: one for each core)")


def run(arguments: argparse.Namespace) -> int:
    source = read_value("FOLDER", arguments.folder, folder)
    seconds = read_value("--timeout", arguments.timeout, number(1))
    jobs = effective_n_jobs(read_value("--jobs", arguments.jobs, worker_count))
    out = Path(arguments.out).expanduser()
    notebooks, others = _handed_in(source, out)
    check_writable(out.parent)
    print(f"Notebooks to run and mark: {len(notebooks)}.", flush=True)
    try:
        rows = _mark_all(notebooks, source, seconds, jobs)
    except KeyboardInterrupt:
        print("\nInterrupted. No marks were written.", file=sys.stderr)
        return INTERRUPTED
    from pso_study.teaching.exercises.grading import (
        marks_file,  # here, so that the other commands start quickly
    )

    marks_file.write(rows, out)
    if others:
        print(f"Left out, as they are not notebooks: {', '.join(others)}")
    noted = sum(bool(row["note"]) for row in rows)
    print(f"The marks are in {out}. Rows with a note: {noted} of {len(rows)}.")
    return 0


def _handed_in(source: Path, out: Path) -> tuple[list[Path], list[str]]:
    """The notebooks, and the names of the other files. Refuses what would waste or lose work."""
    if not source.is_dir():
        raise ValueError(f"{source} is not a folder. Name the folder that holds the notebooks.")
    notebooks, others = hand_ins.find(source)
    if not notebooks:
        raise ValueError(f"{source} holds no notebook. If they came in a .zip, unpack it first.")
    a_notebook = out.suffix.lower() == ".ipynb" or out.resolve() in map(Path.resolve, notebooks)
    if a_notebook or out.is_dir():
        kind = "a notebook" if a_notebook else "a folder"
        raise ValueError(f"--out {out} is {kind}. Name a CSV file, such as marks.csv.")
    others = [path for path in others if path.resolve() != out.resolve()]
    return notebooks, [hand_ins.name_of(path, source) for path in others]


def _mark_all(notebooks: list[Path], source: Path, seconds: float, jobs: int) -> list[Any]:
    from pso_study.teaching.exercises.grading.marks import mark

    stop = Event()

    def row_of(path: Path) -> dict[str, Any]:
        with closing(
            ensure_event_loop(prefer_selector_loop=True)
        ):  # Jupyter would leave this thread's loop open
            row = {"notebook": hand_ins.name_of(path, source)} | mark(path, seconds, stop)
        # A name from an old archive may hold bytes that are not UTF-8.
        for text in ("notebook", "note"):
            row[text] = row[text].encode(errors="backslashreplace").decode()
        line = f"{row['notebook']}: {row['passed']} of {len(EXERCISES)}. {row['note']}"
        print(line.strip() + "\n", end="", flush=True)
        return row

    pool = ThreadPoolExecutor(jobs)
    try:
        return list(pool.map(row_of, notebooks))
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)

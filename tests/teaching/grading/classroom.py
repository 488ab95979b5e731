"""Notebooks for the tests of `pso-plus grade`, and ways to mark them."""

import argparse
import csv
import json
import threading
from functools import cache

import nbformat
from nbformat.v4 import new_code_cell, new_notebook

from pso_study.reporting.resources import NOTEBOOKS
from pso_study.teaching.exercises.grading import hand_ins, key, marks, subcommand

RIGHT, WRONG, NONE, UNMARKED = "Correct", "Not yet", "Not attempted", "Not marked"
REDUCED = "def reduced(x):\n    return x[0] ** 4 - x[0] ** 2 + 1"
read_key = cache(key.read)  # which takes a kernel


def ours(name):
    [path] = NOTEBOOKS.glob(f"*_{name}.ipynb")
    return nbformat.read(path, as_version=4)


def code_of(name):
    return [cell.source for cell in ours(name).cells if cell.cell_type == "code"]


def notebook(*cells):
    made = [new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    return json.dumps(new_notebook(cells=made), ensure_ascii=False)


def grade(*arguments):
    parser = argparse.ArgumentParser()
    subcommand.add_arguments(parser.add_argument)
    return subcommand.run(parser.parse_args([str(argument) for argument in arguments]))


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return {row["notebook"]: row for row in csv.DictReader(file)}


def states(row):
    return [state for column, state in row.items() if column.startswith("exercise_")]


def mark(tmp_path, *cells, seconds=120):
    """The states that our key gives to a notebook of these cells, and the note."""
    path = tmp_path / "student.ipynb"
    path.write_text(notebook(*cells), encoding="utf-8")
    given, notes = marks.mark(hand_ins.read(path), read_key(key.OURS), seconds, threading.Event())
    return list(given.values()), " ".join(notes)

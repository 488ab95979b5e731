"""How many of the notebooks that share out their runs a batch has going at once."""

import joblib
import nbformat
import pytest
from small_batches import make_notebook

from pso_study.command import main

MEET = """
import time
hall = Path({hall!r})
(hall / str(uuid.uuid4())).touch()
deadline = time.monotonic() + 300
while len(list(hall.iterdir())) < 3:
    assert time.monotonic() < deadline, "the other notebooks never started"
    time.sleep(0.1)
"""
BE_ALONE = """
import time
room = Path({hall!r}, "taken")
room.mkdir()
time.sleep(2)
room.rmdir()
"""


def three_that_share(shelf, cell):
    hall = shelf.parent / "hall"
    hall.mkdir()
    for name in ("01_first", "02_second", "03_optional"):
        make_notebook(shelf, name, cell.format(hall=str(hall)))
        path = shelf / f"{name}.ipynb"
        notebook = nbformat.read(path, as_version=4)
        notebook.cells[0].source += "\njobs = -1"
        nbformat.write(notebook, path)


@pytest.mark.skipif(joblib.cpu_count() < 2, reason="one core runs one notebook at a time")
def test_three_run_at_once_if_the_whole_machine_is_ours(shelf):
    three_that_share(shelf, MEET)
    assert main(["reproduce"]) == 0


def test_they_take_turns_if_the_workers_are_limited(shelf):
    three_that_share(shelf, BE_ALONE)
    assert main(["reproduce", "--jobs", "2"]) == 0

"""A user's own notebook runs as papermill would run it, and keeps all that it writes."""

import json
from pathlib import Path

from small_batches import save_notebook, start, wait_for

from pso_study.command import main

SOLVE = """
import time
from pathlib import Path
import pso_plus

def objective(x):
    with open("calls.txt", "a") as calls:
        calls.write(".")
    if len(Path("calls.txt").read_text()) == 20:
        raise RuntimeError("The licence has expired")
    if len(Path("calls.txt").read_text()) == 40:
        Path("waiting").touch()
        time.sleep(300)
    return x @ x

result = pso_plus.minimize(
    objective, [(-1, 2)] * 2, method="paper", max_evals=60, rng=0, checkpoint="run.jsonl"
)
assert result.nfev == 60
"""


def test_it_reads_and_writes_beside_itself_and_runs_every_time(shelf):
    cell = "import helper; open('../data/x.csv', 'w').write(helper.WORD + open('end.txt').read())"
    save_notebook(Path("mine", "a.ipynb"), "", cell)
    Path("data").mkdir()
    Path("mine", "end.txt").write_text("!")
    for word in ("one", "another"):  # the notebook is the same, but not the module beside it
        Path("mine", "helper.py").write_text(f"WORD = {word!r}")
        assert main(["reproduce", "mine/a.ipynb"]) == 0
        assert Path("data", "x.csv").read_text() == f"{word}!"
    assert Path("output", "notebooks", "a.ipynb").is_file()


def test_its_parameters_have_the_types_that_papermill_gives(shelf):
    parameters = "runs: int = 3\nflag = True\nw = 0.7\nname = 'a'\nsizes = [1]"
    cell = "import json; json.dump([runs, flag, w, name, sizes], open('got.json', 'w'))"
    save_notebook(Path("mine", "a.ipynb"), parameters, cell)
    Path("p.yaml").write_text("sizes: [2, 3]\nruns: 4")
    typed = "-p runs 30 -p flag False -p w 0.5 -p name G06 -f p.yaml"
    assert main(["reproduce", "mine/a.ipynb", *typed.split()]) == 0
    got = json.loads(Path("mine", "got.json").read_text())
    assert repr(got) == "[30, False, 0.5, 'G06', [2, 3]]"


def test_its_checkpoint_outlasts_a_failure_and_a_request_to_end(shelf):
    save_notebook(Path("mine", "a.ipynb"), "", SOLVE)
    assert main(["reproduce", "mine/a.ipynb"]) == 1
    with start(shelf, "mine/a.ipynb") as batch:
        wait_for(Path("mine", "waiting"), batch)
        batch.terminate()
        batch.communicate(timeout=120)
    assert main(["reproduce", "mine/a.ipynb"]) == 0
    # Only the two calls that were cut short are made again, and any that test the checkpoint.
    assert 62 <= len(Path("mine", "calls.txt").read_text()) <= 70


def test_a_path_that_leads_nowhere_or_two_notebooks_of_one_name_are_refused(shelf, capsys):
    assert main(["copy", "mine", "1"]) == 0
    assert main(["reproduce", "mien/01_first.ipynb"]) == 2
    assert "There is no notebook mien" in capsys.readouterr().err.replace("\\", "/")
    assert main(["reproduce", "mine/01_first.ipynb", "1"]) == 2
    assert "would write the same files" in capsys.readouterr().err

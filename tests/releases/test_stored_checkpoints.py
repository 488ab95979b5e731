"""The checkpoints that each release left unfinished open whole, and go on.

When one of these tests fails, mend the package and leave the stored file as it is.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from pso_plus import Problem, Swarm, read_checkpoint, solve

STORED = sorted(Path(__file__).parent.glob("*/checkpoint_*.jsonl"))


def bowl(x):
    return (x[0] - 3) * (x[0] - 3) + 2 * (x[1] - 2) * (x[1] - 2) + x[0] * x[2]


def lens(x):
    return np.array([x[0] * x[0] + x[1] * x[1] - 2, 0.5 - x[0] - x[2]])


class Slow(Swarm):
    def velocity(self, *arguments):
        return 0.5 * super().velocity(*arguments)


SMALL = {"reference_size": 6, "boundary_size": 4}
LENS = Problem(bowl, [(-2, 2)] * 3, lens)
CORNER = Problem(lambda x: x @ x, [(-1, 2)] * 2, lambda x: [0.5 - x[0], x[1] - 1.5])
# The problem, method and options that made each file, with the seed 0.
RUNS = {
    "checkpoint_paper": (LENS, "paper", SMALL),
    "checkpoint_extended": (LENS, "extended", {}),
    "checkpoint_variant": (LENS, Slow, SMALL),
    "checkpoint_format_1": (CORNER, "paper", {"reference_size": 3, "boundary_size": 1}),
}


def each(paths):
    return pytest.mark.parametrize("stored", paths, ids=lambda p: f"{p.parent.name}-{p.stem}")


def resume(stored, file, max_evals):
    """The result, and the points at which the objective was called."""
    problem, method, options = RUNS[stored.stem]
    called = []

    def objective(x):
        called.append(tuple(x))
        return problem.objective(x)

    settings = {"method": method, "options": options, "max_evals": max_evals, "rng": 0}
    return solve(problem.changed(objective=objective), checkpoint=file, **settings), called


def values(file):
    """The recorded value at each point, read without the package."""
    _header, *calls = map(json.loads, file.read_text().splitlines())
    return {tuple(call["x"]): call["value"] for call in calls if call["function"] == "objective"}


@each(STORED)
def test_a_stored_checkpoint_opens_whole(stored):
    table = read_checkpoint(stored)
    assert table.attrs["version"] == stored.parent.name
    _header, *calls = map(json.loads, stored.read_text().splitlines())
    assert table.filter(regex="^x").to_numpy().tolist() == [call["x"] for call in calls]
    for row, call in zip(table.filter(regex="^f$|^value").to_numpy(), calls, strict=True):
        np.testing.assert_array_equal(row[~np.isnan(row)], np.ravel(call["value"]))


@each(STORED)
@pytest.mark.parametrize("budget", [1, 25, 40, 41, 150])
def test_a_stored_checkpoint_goes_on_and_pays_for_no_call_twice(stored, budget, tmp_path):
    file, recorded = Path(shutil.copy(stored, tmp_path)), values(stored)
    result, (_check, _check_of_the_best, *new) = resume(stored, file, budget)
    assert not recorded.keys() & set(new)
    assert len(new) <= max(budget - len(recorded), 0) and result.nfev <= budget
    assert budget < 150 or len(new) > 0
    assert result.fun == result.history["fun"][-1] == min(values(file).values())
    assert file.read_bytes().startswith(stored.read_bytes())
    again, called = resume(stored, file, budget)
    assert (again.fun, again.nfev, len(called)) == (result.fun, result.nfev, 2)


@each([path for path in STORED if "extended" not in path.stem])
def test_the_paper_method_and_a_variant_go_on_as_if_unbroken(stored, tmp_path):
    resumed, _ = resume(stored, shutil.copy(stored, tmp_path), 150)
    whole, _ = resume(stored, None, 150)
    np.testing.assert_equal(dict(resumed), dict(whole))

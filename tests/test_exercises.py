"""The solutions pass the checks, the stubs do not, and a wrong answer is told what is wrong."""

import re

import numpy as np
import pytest

from pso_plus import Problem
from pso_plus.study.teaching import marking

CHECKS = [name for name in vars(marking) if name.startswith("check_")]


def verdicts(run):
    return re.findall(r"\*\*. (Correct|Not yet|Not attempted)\.\*\*", run.text)


def test_every_solution_passes(quick_run):
    assert verdicts(quick_run("05_solutions")) == ["Correct"] * len(CHECKS)


def test_no_stub_passes_and_the_unsolved_notebook_runs_to_its_end(quick_run):
    assert verdicts(quick_run("04_exercises")) == ["Not attempted"] * len(CHECKS)


def test_both_notebooks_ask_the_same_questions_and_use_the_same_checks(quick_run):
    def shared(name):
        sources = [cell.source for cell in quick_run(name).notebook.cells]
        return [source for source in sources if re.match(r"## \d|marking\.check_", source)]

    assert shared("04_exercises") == shared("05_solutions")
    assert len(shared("04_exercises")) == 2 * len(CHECKS)


def test_the_beam_found_is_the_one_worked_out_by_hand(quick_run):
    b, h = re.search(r"b = ([\d.]+) mm, h = ([\d.]+) mm", quick_run("05_solutions").text).groups()
    assert [float(b), float(h)] == pytest.approx([2e7 ** (1 / 3) / 4, 2e7 ** (1 / 3)], rel=1e-3)


def repair_with(tries=20, shrink=True, size=None, give_up="inside"):
    def repair(outside, inside, is_feasible, rng):
        for _ in range(tries):
            z = inside + rng.random(size) * (outside - inside)
            if is_feasible(z):
                return z
            outside = z if shrink else outside
        return inside if give_up == "inside" else z

    return repair


def bisection(steps, end):
    def to_the_shore(outside, inside, is_feasible):
        ends = {True: inside, False: outside}
        for _ in range(steps):
            middle = (ends[True] + ends[False]) / 2
            ends[is_feasible(middle)] = middle
        return ends[end]

    return to_the_shore


def beam(keep=(0, 1, 2), sign=1, objective=np.prod, bounds=((20, 200), (50, 500))):
    def limits(x):
        b, h = x
        values = [6e7 / (b * h**2) - 12, 6.4e14 / (44_000 * b * h**3) - 40 / 3, h - 4 * b]
        return [sign * values[i] for i in keep]

    return Problem(objective, bounds, limits)


@pytest.mark.parametrize(
    ("check", "answer", "advice"),
    [
        ("flight", (1, 1), "new velocity"),
        ("flight", (1, 4), "inertia"),
        ("flight", (3, 2), "multiplied by w"),
        ("flight", (2, -1), "reversed"),
        ("flight", (9, 9), "one by one"),
        ("flight", 2, "two numbers"),
        ("violation", lambda g, h, d: g.sum(), "holds adds nothing"),
        ("violation", lambda g, h, d: max(g.sum(), 0), "Room to spare"),
        ("violation", lambda g, h, d: g.clip(0).sum() + abs(h).sum(), "holds wherever"),
        ("violation", lambda g, h, d: g.clip(0).sum() + (h - d).clip(0).sum(), "either side"),
        ("violation", lambda g, h, d: None, "returned nothing"),
        ("violation", lambda g, h, d: h[0], "IndexError"),
        ("weight", 1000, "Too small"),
        ("weight", 1e5, "a tenth"),
        ("weight", 1500, "power of ten"),
        ("repair", lambda outside, inside, *_: inside, "same point"),
        ("repair", repair_with(tries=10**9), "more than 20 times"),
        ("repair", repair_with(shrink=False), "new outer end"),
        ("repair", repair_with(size=2), "off the segment"),
        ("repair", repair_with(give_up="last try"), "infeasible"),
        ("shore", bisection(5, True), "Keep halving"),
        ("shore", bisection(25, False), "infeasible"),
        ("shore", bisection(100, True), "more than 40 times"),
        ("reduced", lambda x: x[0] ** 2 + (x[0] - 1) ** 2, "in the place of x2"),
        ("beam", beam(keep=(1, 2)), "stress"),
        ("beam", beam(keep=(0, 2)), "sag"),
        ("beam", beam(keep=(0, 1)), "slenderness"),
        ("beam", beam(sign=-1), "You refuse"),
        ("beam", beam(objective=np.sum), "area"),
        ("beam", beam(bounds=((0.02, 0.2), (0.05, 0.5))), "in mm"),
    ],
)
def test_a_wrong_answer_is_told_what_is_wrong(check, answer, advice):
    verdict = getattr(marking, f"check_{check}")(answer)
    assert verdict.state == "Not yet"
    assert advice in verdict.reason


def test_only_the_wrong_predictions_are_named():
    verdict = marking.check_predictions(True, True, True)
    assert (verdict.state, re.findall(r"\((.)\)", verdict.reason)) == ("Not yet", ["a", "c"])


def test_right_answers_written_another_way_pass():
    assert marking.check_beam(beam()).state == "Correct"
    assert marking.check_repair(repair_with()).state == "Correct"
    assert marking.check_shore(bisection(30, True)).state == "Correct"
    assert marking.check_reduced(lambda x: x**4 - x**2 + 1).state == "Correct"

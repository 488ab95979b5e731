"""The solutions pass the checks, the stubs do not, and a wrong answer is told what is wrong."""

import re
import sys

import nbformat
import numpy as np
import pytest

from pso_plus import Problem
from pso_study.reporting.resources import NOTEBOOKS
from pso_study.teaching.exercises import marking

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
        return [source for source in sources if re.match(r"## \d|marking\.|island =", source)]

    assert shared("04_exercises") == shared("05_solutions")
    assert len(shared("04_exercises")) == 2 * len(CHECKS) + 1  # and the swarm


def test_the_repair_steers_a_swarm_to_the_tip_of_the_island(quick_run):
    text = quick_run("05_solutions").text
    assert "**600 of 600** evaluated points" in text
    best = re.search(r"The best of them is \((.*?), (.*?)\)", text).groups()
    assert np.array(best, dtype=float) == pytest.approx([1, 3**0.5], abs=0.02)
    assert re.search(r"With no_repair.* in the sea", text)
    assert "waiting for a repair" in quick_run("04_exercises").text


def test_the_beam_found_is_the_one_worked_out_by_hand(quick_run):
    b, h = re.search(r"b = ([\d.]+) mm, h = ([\d.]+) mm", quick_run("05_solutions").text).groups()
    assert [float(b), float(h)] == pytest.approx([2e7 ** (1 / 3) / 4, 2e7 ** (1 / 3)], rel=1e-3)


def repair_with(tries=20, shrink=True, size=None, give_up="inside", draw_once=False):
    def repair(outside, inside, is_feasible, rng):
        first = rng.random()
        for _ in range(tries):
            z = inside + (first if draw_once else rng.random(size)) * (outside - inside)
            if is_feasible(z):
                return z
            outside = z if shrink else outside
        return inside if give_up == "inside" else z

    return repair


def never_redraws(outside, inside, is_feasible, rng):
    z = inside + rng.random() * (outside - inside)
    while not is_feasible(z):
        outside = z
    return z


def swallows_errors(outside, inside, is_feasible, rng):
    while True:
        z = inside + rng.random() * (outside - inside)
        try:
            if is_feasible(z):
                return z
        except Exception:
            pass


def moves_the_wrong_end(outside, inside, is_feasible, rng):
    for _ in range(20):
        inside = inside + rng.random() * (outside - inside)
        if is_feasible(inside):
            break
    return inside


def repair_by(formula, moved="outside", tries=20):
    def repair(outside, inside, is_feasible, rng):
        ends = {"outside": outside, "inside": inside}
        for _ in range(tries):
            z = formula(rng.random(), ends["outside"], ends["inside"])
            if is_feasible(z):
                return z
            ends[moved] = z
        return inside

    return repair


def raise_left_above(outside, inside, is_feasible, rng):
    raise NotImplementedError
    return inside + rng.random() * (outside - inside)


def raise_left_below(outside, inside, is_feasible, rng):
    for _ in range(20):
        outside = inside + rng.random() * (outside - inside)
        if is_feasible(outside):
            return outside
    raise NotImplementedError


def bisection(steps, end, swapped=False):
    def to_the_shore(outside, inside, is_feasible):
        ends = {True: inside, False: outside}
        for _ in range(steps):
            middle = (ends[True] + ends[False]) / 2
            ends[is_feasible(middle) != swapped] = middle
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
        ("violation", lambda g, h, d: g.clip(0).sum() + (abs(h) - 0.1).clip(0).sum(), "given"),
        ("violation", lambda g, h, d: sys.exit(), "SystemExit"),
        ("weight", 10 ^ 4, "10**2"),
        ("weight", "large", "one number"),
        ("weight", 1000, "Too small"),
        ("weight", 1e5, "a tenth"),
        ("weight", 1500, "power of ten"),
        ("repair", lambda outside, inside, *_: inside, "same point"),
        ("repair", repair_with(tries=10**9), "more than 20 times"),
        ("repair", repair_with(shrink=False), "new outer end"),
        ("repair", repair_with(tries=25), "more than 20 times"),
        ("repair", repair_with(tries=10), "gives up after 10"),
        ("repair", repair_with(tries=1), "no new point"),
        ("repair", repair_with(draw_once=True, shrink=False), "a new a"),
        ("repair", never_redraws, "for ever"),
        ("repair", swallows_errors, "more than 20 times"),
        ("repair", repair_with(size=2), "off the segment"),
        ("repair", repair_with(give_up="last try"), "infeasible"),
        ("shore", bisection(5, True), "Keep halving"),
        ("shore", bisection(25, False), "infeasible"),
        ("shore", bisection(25, True, swapped=True), "wrong end"),
        ("shore", bisection(100, True), "more than 40 times"),
        ("reduced", lambda x: x[0] ** 2 + (x[0] - 1) ** 2, "in the place of x2"),
        ("beam", beam(keep=(1, 2)), "stress"),
        ("beam", beam(keep=(0, 2)), "sag"),
        ("beam", beam(keep=(0, 1)), "slenderness"),
        ("beam", beam(sign=-1), "You refuse"),
        ("beam", beam(objective=np.sum), "area"),
        ("beam", beam(objective=lambda x: 24_000), "area"),
        ("beam", beam(objective=lambda x: -x[0] * x[1]), "area"),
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


@pytest.mark.parametrize("answer", [(False, True, None), ("False", "True", "False")])
def test_predictions_must_be_three_truth_values(answer):
    verdict = marking.check_predictions(*answer)
    assert verdict.state == "Not yet" and "True or False" in verdict.reason


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("repair", "slip"),
    [
        (repair_by(lambda a, b, r: a * b + 1 - a * r), "Brackets"),
        (repair_by(lambda a, b, r: a * r + 1 - a * b), "Brackets"),
        (repair_by(lambda a, b, r: a * b + (1 - a * r), tries=10**9), "Brackets"),
        (repair_by(lambda a, b, r: a * b - (1 - a) * r + [0, 5]), "add up to 1"),
        (repair_by(lambda a, b, r: a * b + (1 - a) * r, "inside"), "wrong end"),
        (repair_by(lambda a, b, r: r + a * (b - r), "inside", tries=10**9), "wrong end"),
        (moves_the_wrong_end, "wrong end"),
        (repair_with(shrink=False), "new outer end"),
        (raise_left_above, "still has the line 'raise NotImplementedError'"),
        (raise_left_below, "still has the line 'raise NotImplementedError'"),
    ],
)
def test_a_slip_in_the_repair_is_named_whatever_the_seed(repair, slip, seed):
    verdict = marking.check_repair(repair, seed=seed)
    assert verdict.state != "Correct" and slip in verdict.reason


def test_the_experiments_bear_out_the_predictions():
    assert tuple(held for held, _ in marking.experiments(0)) == marking.PREDICTIONS


def test_a_students_variable_cannot_break_a_check_or_the_cells_below_it():
    cells = nbformat.read(NOTEBOOKS / "04_exercises.ipynb", as_version=4).cells
    code = [cell.source for cell in cells if cell.cell_type == "code"]
    checks = [source for source in code if source.startswith("marking.")]
    assert all(re.fullmatch(r"marking\.\w+\([\w, ]+\)", check) for check in checks)
    assert not re.search(r"\bp\b", "\n".join(code))


@pytest.mark.parametrize("seed", range(5))
def test_a_repair_that_draws_a_once_is_told_just_that(seed):
    verdict = marking.check_repair(repair_with(draw_once=True), seed=seed)
    assert verdict.state == "Not yet"
    assert "Draw a anew" in verdict.reason and "outer end" not in verdict.reason


def test_an_exception_is_shown_with_the_students_own_line():
    def helper(values):
        return np.max(values)  # fails deep inside NumPy, if there are none

    def total_violation(g, h, delta):
        return helper(h)

    def limits(x):
        return [x[2]]

    reason = marking.check_violation(total_violation).reason
    line = helper.__code__.co_firstlineno + 1
    assert "ValueError" in reason and f"line {line}, in helper: return np.max(values)" in reason
    reason = marking.check_beam(Problem(np.prod, [(20, 200), (50, 500)], limits)).reason
    assert "IndexError" in reason and reason.endswith("in limits: return [x[2]]")

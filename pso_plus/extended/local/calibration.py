"""Checks of what a local search assumes: that the functions are precise, and a `jac` is right.

This is the one file that revises the box's `precision`.
"""

import warnings
from collections.abc import Sequence

import numpy as np

from pso_plus.evaluation import averaging
from pso_plus.evaluation.evaluator import Evaluator
from pso_plus.evaluation.noise import EPSILON, EXACT, noise_along, relative
from pso_plus.extended.basics.box import UnitBox, slanted
from pso_plus.extended.local.gradient import Differences
from pso_plus.extended.local.surroundings import Point
from pso_plus.extended.repair.projection import Projector
from pso_plus.inputs.checks import Array

REACH = 0.3  # noise is compared with a function's change over this share of the variables' sizes
NEW_PRECISION = 2  # powers of ten; so large a change makes the differences ten times as long
DEVIATIONS = 10  # a change of this many standard deviations is more than noise
SLIGHT = 1e-6  # noise below this share of the cost, or of its changes, cannot flatter a result
# A `jac` is checked on a step of at least this share of the sizes, which rounding hardly touches,
SHORTEST_CHECK = 1e-5
LONGEST_CHECK = 0.1  # and of at most this share, over which the slope hardly turns.
JAC_TOLERANCE = 1e-3  # it may miss the change by this share of its terms


def is_due(box: UnitBox, cost: float) -> bool:
    """Whether a cost is far enough below that of the last check to call for another.

    Noise often shrinks with the cost, so it is measured anew each time the cost falls tenfold.
    """
    precision = box.precision
    share = 10 if precision.cost_noise else 1e-9
    fall = abs(cost) * share + DEVIATIONS * precision.cost_noise
    return bool(cost < precision.checked_at - fall)


def check_simulator(projector: Projector, x: Array) -> None:
    """Check for noise before the first repair, since false slopes would waste many runs on it."""
    evaluator = projector.box.evaluator
    here = Point(x, evaluator.costs(x[None])[0], evaluator.constraints(x[None])[0])
    if projector.box.n and np.isfinite([here.cost, *here.c]).all():
        differences = Differences(projector)
        jacobian = differences.jacobian(here)
        fit_to_noise(differences, here, differences.gradient(here, jacobian), jacobian)


def fit_to_noise(differences: Differences, here: Point, gradient: Array, jacobian: Array) -> bool:
    """Measure the noise, unless the slopes predict one more point to nearly its last digit.

    Returns whether the finite differences have changed much.
    """
    precision = differences.box.precision
    precision.checked_at = here.cost
    if _slopes_are_exact(differences, here, gradient, jacobian):
        return False
    before = np.array([precision.of_cost, precision.of_constraints])
    fit_to_constraint_noise(differences.projector, here.x)
    fit_to_cost_noise(differences, here, jacobian)
    after = [precision.of_cost, precision.of_constraints]
    return bool(np.abs(np.log10(before / after)).max() > NEW_PRECISION)


def _slopes_are_exact(
    differences: Differences, here: Point, gradient: Array, jacobian: Array
) -> bool:
    box = differences.box
    x = differences.line(here, jacobian, [np.sqrt(EPSILON)])
    if x is None:
        return False
    values = np.append(here.cost, here.c)
    slopes = np.vstack([gradient, jacobian])
    change = np.append(differences.trials.costs(x), box.evaluator.constraints(x)) - values
    miss = np.abs(change - slopes @ box.between(here.x, x[0]))
    allowed = EXACT * (np.abs(values) + np.abs(slopes) @ box.sizes(here.x))
    # Coarse rounding shows as no change at all.
    return bool((miss <= allowed).all() and change.all())


def fit_to_constraint_noise(projector: Projector, x: Array | None = None) -> None:
    """Measure each row's noise at `x`, or else at the best point."""
    box = projector.box
    evaluator = box.evaluator
    if not box.n or not len(evaluator.tolerances):
        return
    x = evaluator.best_x if x is None else x
    noise, slope = noise_along(lambda lengths: evaluator.constraints(box.along_slant(x, lengths)))
    _note_coarse_equality(evaluator, noise)
    if (noise > EXACT * slope).any():  # but a short line may show only noise, or run along a level
        near, *far = evaluator.constraints(box.along_slant(x, [0, REACH, -REACH]))
        with np.errstate(invalid="ignore"):
            rise = np.fmax(*np.abs(far - near))
        slope = np.where(rise < np.inf, rise / REACH, slope)
    shares = relative(noise, slope)
    box.precision.row_noise = np.where(shares > 0, noise, 0)
    box.precision.of_constraints = shares.max(initial=EPSILON)
    if shares.any():
        projector.jacobians.forget()


def fit_to_cost_noise(differences: Differences, here: Point, jacobian: Array) -> float:
    """The same for the objective. Returns its noise, even if that is negligible or hopeless."""
    box = differences.box

    def costs(lengths: Array) -> Array:
        line = differences.line(here, jacobian, lengths)
        if line is None:  # it reads as flat, and a longer one may get clear of a noisy edge
            return np.zeros((len(lengths), 1))
        return differences.trials.costs(line)[:, None]

    [noise], [slope] = noise_along(costs)
    share = 0.0
    if noise > EXACT * max(slope, abs(here.cost)):
        reach = REACH * box.sizes_within(here.x)
        _, changes = differences.both_ways(here, slanted(box.n)[None], reach)
        rise = np.abs(changes[..., 0]).max()
        share = float(relative(noise, rise / REACH))
        if noise > SLIGHT * min(rise, abs(here.cost)) and not box.evaluator.noise:
            _check_if_random(differences, here, float(noise))
    if slope > 0:  # or else we have learnt nothing
        box.precision.of_cost = max(share, EPSILON)
        box.precision.cost_noise = float(noise) if share > 0 else 0.0
    return float(noise)


def _check_if_random(differences: Differences, here: Point, noise: float) -> None:
    """Rounding and kinks also read as noise, but give the same value again."""
    evaluator = differences.evaluator
    again = differences.trials.costs(averaging.repeats(evaluator, here.x, 1))
    if (np.isfinite(again) & (np.abs(again - here.cost) > SLIGHT * noise)).any():
        averaging.expect_noise(evaluator, noise)


def jac_is_wrong(differences: Differences, places: Sequence[tuple[Point, Array]]) -> bool:
    """Give up the user's gradient if it fails at any of these points, each with its Jacobian."""
    differences.box.precision.checked_at = places[0][0].cost
    return any(_jac_fails_at(differences, *place) for place in places)


def _jac_fails_at(differences: Differences, here: Point, jacobian: Array) -> bool:
    """Whether the gradient fails to explain a short step, even once noise is allowed for.

    Whatever the curvature, and across a kink, the change lies between what the two ends predict.
    """
    box, evaluator = differences.box, differences.evaluator
    noise = box.precision.cost_noise
    for second_try in (False, True):
        if second_try:
            noise = fit_to_cost_noise(differences, here, jacobian)
        length = min(SHORTEST_CHECK + 10 * np.sqrt(box.precision.of_cost), LONGEST_CHECK)
        line = differences.line(here, jacobian, [length])
        if line is None:
            return False
        change = differences.trials.costs(line)[0] - here.cost
        if change == np.inf:
            return False
        step = line[0] - here.x
        terms = [(evaluator.gradient(x) * step)[box.free] for x in (here.x, line[0])]
        predicted = np.sum(terms, axis=1)
        allowed = np.ptp(predicted) + JAC_TOLERANCE * np.abs(terms).sum()
        allowed = allowed + DEVIATIONS * noise + EXACT * abs(here.cost)
        if not abs(change - predicted.mean()) > allowed:
            return False
    evaluator.has_gradient = False
    warnings.warn(
        f"The jac of the objective does not fit it: on a short step from x = {here.x.tolist()} it "
        f"predicts a change of {evaluator.sense * predicted.mean():.3g}, and the objective changes "
        f"by {evaluator.sense * change:.3g}. Finite differences replace it in this run. Correct "
        "the jac, or leave it out.",
        RuntimeWarning,
        stacklevel=2,
    )
    return True


def _note_coarse_equality(evaluator: Evaluator, noise: Array) -> None:
    """Put into the result's message that eq_tol is too fine, if it is here."""
    resolution = np.sqrt(12) * noise  # rounding to steps of q leaves noise of q / √12
    evaluator.notes[:] = [note for note in evaluator.notes if not note.startswith("eq_tol=")]
    too_coarse = _equality_rows(evaluator) & (evaluator.tolerances < resolution / 2)
    if too_coarse.any():
        row = too_coarse.argmax()
        evaluator.notes.append(
            f"eq_tol={evaluator.tolerances[row]:g} is finer than {evaluator.row_names()[row]} can "
            f"resolve, as its values come in steps of about {resolution[row]:.0e}. Raise eq_tol "
            "above that, or compute the constraint more precisely."
        )


def _equality_rows(evaluator: Evaluator) -> Array:
    """Which rows of c come from equalities, even if eq_tol is 0."""
    found = []
    for k, rows in evaluator.rows.items():
        constraint = evaluator.problem.constraints[k]
        is_equality = np.broadcast_to(np.equal(constraint.lower, constraint.upper), rows.length)
        found.append(is_equality[rows.source])
    return np.concatenate(found)

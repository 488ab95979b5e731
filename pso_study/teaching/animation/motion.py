"""The frames in between: particles glide straight to their next true places, and the view too."""

from dataclasses import replace
from math import ceil, log

import numpy as np

from pso_plus.inputs.checks import Array
from pso_study.teaching.animation.frame import Frame, in_view, moved_to, positions

# A glide is slowed until one frame changes the view by no more than this.
ZOOM = 1.15
PAN = 0.06  # of the view's side


def with_motion(frames: list[Frame]) -> tuple[list[Frame], list[int]]:
    """Every frame of the animation, and the place among them of each of the given ones."""
    shown: list[Frame] = []
    stops = []
    for frame in frames:
        if shown and frame.glide:
            before = shown[-1]
            count = max(frame.glide, _frames_to_move(before.view, frame.view))
            shown += [between(before, frame, step / count) for step in range(1, count)]
        stops.append(len(shown))
        shown += [frame] * (1 + frame.hold)
    return shown, stops


def _frames_to_move(start: Array, end: Array) -> int:
    zoom = abs(log(np.ptp(end[0]) / np.ptp(start[0])))
    wide, narrow = (start, end) if np.ptp(start[0]) > np.ptp(end[0]) else (end, start)
    pan = np.abs(in_view(wide, narrow.mean(axis=1))).max()
    return ceil(max(zoom / log(ZOOM), pan / PAN))


def between(before: Frame, after: Frame, share: float) -> Frame:
    """The frame at a `share` of the way from one to the next."""
    old, new = before.generation, after.generation
    eased = share**2 * (3 - 2 * share)  # a particle speeds up and slows down
    shown = replace(new, best_x=old.best_x + eased * (new.best_x - old.best_x))
    if after.came_from is not None:
        shown = moved_to(shown, after.came_from + eased * (positions(new) - after.came_from))
    if len(old.boundary) == len(new.boundary):  # a marker changes only on arrival
        shown = replace(shown, boundary_feasible=old.boundary_feasible)
    view = _view_between(before.view, after.view, share)
    return replace(after, generation=shown, view=view, labels=())


def _view_between(start: Array, end: Array, share: float) -> Array:
    """Each frame zooms by the same factor, about one point that keeps its place in the picture."""
    factor = np.ptp(end[0]) / np.ptp(start[0])
    if not np.isclose(factor, 1):
        share = (factor**share - 1) / (factor - 1)
    return np.asarray(start + share * (end - start))

"""What one picture shows, and where its labels go."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pso_plus import Generation
from pso_plus.inputs.checks import Array

# The size of a label and its distance from what it names, as shares of the view's side.
LETTER_WIDTH = 0.025
LINE_HEIGHT = 0.06
REACH = 0.085
DIRECTIONS = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)])


@dataclass(frozen=True)
class Label:
    """Words about the point `at`. They lie in one of the `DIRECTIONS` from it."""

    text: str
    at: Array
    direction: Array


@dataclass(frozen=True)
class Frame:
    """One picture. In an animation it takes `glide` frames to arrive, and stays for `hold` more."""

    generation: Generation
    view: Array
    caption: str
    remark: str = ""
    came_from: Array | None = None  # each particle's last position, to which its trail points
    labels: Sequence[Label] = ()
    glide: int = 0
    hold: int = 0


def positions(g: Generation) -> Array:
    """Both swarms, the reference particles first."""
    return np.vstack([g.reference, g.boundary])


def moved_to(g: Generation, points: Array) -> Generation:
    """The generation with its particles at other `positions`."""
    size = len(g.reference)
    return replace(g, reference=points[:size], boundary=points[size:])


def in_view(view: Array, points: Array) -> Array:
    """Points as shares of the view's sides, from its centre. Those within ±0.5 can be seen."""
    return np.asarray((points - view.mean(axis=1)) / np.ptp(view, axis=1))


def labelled(frame: Frame, named: Mapping[str, Array]) -> Frame:
    """The frame with a label for each named point that is in view, clear of all else."""
    g = frame.generation
    crowd = in_view(frame.view, np.vstack([positions(g), g.support, *named.values()]))
    labels = []
    for text, point in named.items():
        place = in_view(frame.view, point)
        if np.abs(place).max() > 0.5:
            continue
        half = np.array([LETTER_WIDTH * len(text), LINE_HEIGHT]) / 2
        centres = place + DIRECTIONS * (REACH + half)
        clearance = (np.abs(crowd - centres[:, None]) - half).max(axis=2).min(axis=1)
        overhang = (np.abs(centres) + half - 0.5).max(axis=1).clip(min=0)
        best = np.argmax(clearance - 10 * overhang)
        labels.append(Label(text, point, DIRECTIONS[best]))
        along_the_text = np.linspace(centres[best] - half, centres[best] + half, 8)
        crowd = np.vstack([crowd, along_the_text])
    return replace(frame, labels=labels)

"""Yang's firefly algorithm, for Deshpande, Phatnani and Kulkarni's FA (2013), reconstructed.

Every firefly moves toward each brighter one, with a random step that shrinks over the run.
Confirmed by Yang's fa_mincon.m: the move, the walls and the settings, which FA may not share.
Guessed: the feasibility rules (FA has three ways with constraints, and the paper does not say which
it quotes); δ = 1e-3 in the check; distances are those before the moves; and the brightest pulls
last. Pulling first, as in Yang's code, gave errors in the hundreds on G04 and G07.

Source: Deshpande, Phatnani and Kulkarni (2013), *Constraint Handling in Firefly Algorithm*.
"""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

from pso_plus.inputs.checks import Array
from pso_study.counting.judge import Judge
from pso_study.counting.points import Points

SIZE = 40
ALPHA, COOLING = 0.5, 1e-4 / 0.9  # the first random step, and the factor by which it ends smaller
BETA_MIN, GAMMA = 0.2, 1.0  # the pull from afar, and how fast the rest of it fades with distance


def search(judge: Judge, rng: Generator, size: int = SIZE) -> Iterator[Array]:
    x = judge.draw(size, rng)
    while True:
        flies = judge.evaluate(x)
        yield x
        reach = ALPHA * COOLING**judge.progress * (judge.high - judge.low)
        steps = rng.random((size, size, len(reach))) - 0.5
        x = judge.clip(attract(flies[flies.ranking()[::-1]], reach, steps))


def attract(flies: Points, reach: Array, steps: Array) -> Array:
    """For each brighter j in turn, x[i] += beta[i, j] * (x[j] - x[i]) + reach * steps[i, j].

    The turns follow the order of `flies`. All distances are those before the moves, so there is a
    closed form: each later turn leaves 1 - beta of what the earlier ones did.
    """
    rows = np.arange(len(flies))
    brighter = flies[rows[None, :]].beats(flies[rows[:, None]])  # [i, j]: j outshines i
    fading = np.exp(-np.minimum(GAMMA * cdist(flies.x, flies.x, "sqeuclidean"), 50))
    beta = brighter * (BETA_MIN + (1 - BETA_MIN) * fading)
    left = np.ones((len(rows), len(rows) + 1))  # [i, j]: what is left after turns j, j + 1, ...
    left[:, :-1] = np.cumprod(1 - beta[:, ::-1], axis=1)[:, ::-1]
    noise = ((brighter * left[:, 1:])[:, None] @ steps)[:, 0]
    return left[:, :1] * flies.x + (beta * left[:, 1:]) @ flies.x + reach * noise

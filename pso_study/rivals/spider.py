"""Cuevas and Cienfuegos's (2014) social spider algorithm, SSO-C, reconstructed.

Females move toward heavier spiders or away, heavy males toward females, and light ones inward.
Confirmed by its abstract: the two sexes, and both a penalty and a feasibility criterion. The moves,
noise, mating and SIZE are from third-party copies of the unconstrained algorithm's MATLAB code.
That noise never falls below ±0.05, which keeps ours from the last digits.
Recalled: the penalty is quadratic, and each mating group has one child.
Guessed: PENALTY, distances in the unit cube, and counted children, judged by the feasibility rules.

Source: Cuevas and Cienfuegos (2014), *A New Algorithm Inspired in the Behavior of the Social-Spider
for Constrained Optimization*.
"""

from collections.abc import Iterator
from statistics import median

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

from pso_plus.inputs.checks import Array, Mask
from pso_study.counting.judge import Judge
from pso_study.counting.points import Points

SIZE = 50
PENALTY = 1e6


def search(judge: Judge, rng: Generator, size: int = SIZE) -> Iterator[Array]:
    female = np.arange(size) < min(round(size * rng.uniform(0.65, 0.9)), size - 1)
    width = np.where(judge.high > judge.low, judge.high - judge.low, 1)
    spiders = judge.evaluate(judge.draw(size, rng), penalised=True)
    best = spiders[spiders.ranking()[:1]]
    while True:
        yield spiders.x
        q = np.exp(-0.1 - 2.9 * judge.progress)  # both the noise and the chance of repulsion
        u, r = rng.random((3, *spiders.x.shape)), rng.random((3, size, 1))
        x = move(spiders.x, weights(spiders), female, best.x[0], width, q, u, r)
        lost = (x < judge.low) | (x > judge.high)
        spiders = judge.evaluate(np.where(lost, judge.draw(size, rng), x), penalised=True)
        if len(brood := mate(spiders.x, weights(spiders), female, width, rng)):
            children = judge.evaluate(brood, penalised=True)
            # The best child challenges the worst spider, the second the second worst, and so on.
            spiders.offer(children[children.ranking()], spiders.ranking()[::-1][: len(brood)])
        best.keep_better(spiders[spiders.ranking()[:1]])


def weights(spiders: Points) -> Array:
    """From about 1 for the best penalised cost to about 0 for the worst."""
    score = spiders.cost + PENALTY * (spiders.excess**2).sum(axis=1)
    lead = score.max() - score
    return 0.001 + (lead / most if (most := lead.max()) else np.ones(len(score)))


def move(
    x: Array, weight: Array, female: Mask, best: Array, width: Array, q: float, u: Array, r: Array
) -> Array:
    """Every spider's next position. `u` and `r` are uniform draws, by coordinate and by spider."""
    unit = x / width
    squared = cdist(unit, unit, "sqeuclidean")
    # A female feels the nearest heavier spider, and a male the nearest heavier female.
    felt = (weight > weight[:, None]) & (female | female[:, None])
    nearest = np.where(felt, squared, np.inf).argmin(axis=1)

    def pull(source: Array, its_weight: Array, fading: Array) -> Array:
        distance = (((source - x) / width) ** 2).sum(axis=1, keepdims=True)
        return 2 * its_weight * np.exp(-fading * distance) * (source - x)

    near = pull(x[nearest], (weight[nearest] * felt.any(axis=1))[:, None], r[0])
    as_female = np.where(r[2] < q, -1, 1) * (u[0] * near + u[1] * pull(best, weight.max(), r[1]))
    heavy = weight >= median(weight[~female].tolist())
    as_male = (2 * u[0] - 0.5) * np.where(heavy[:, None], near, weight @ x / weight.sum() - x)
    return x + np.where(female[:, None], as_female, as_male) + 2 * q * (u[2] - 0.5)


def mate(x: Array, weight: Array, female: Mask, width: Array, rng: Generator) -> Array:
    """A child for each heavy male with females near. Each coordinate is one parent's, by weight."""
    unit = x / width
    males = np.flatnonzero(~female & (weight > median(weight[~female].tolist())))
    group = female & (cdist(unit[males], unit) < np.ptp(unit, axis=0).mean() / 2)
    group[np.arange(len(males)), males] = True
    odds = (weight * group[group.sum(axis=1) > 1]).cumsum(axis=1)
    draws = rng.random((len(odds), x.shape[1], 1)) * odds[:, None, -1:]
    return x[(odds[:, None] > draws).argmax(axis=2), np.arange(x.shape[1])]

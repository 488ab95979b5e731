"""A problem's functions watched from outside, to hold the solver to its promises."""

import numpy as np

import pso_plus


class Watched:
    """Keeps every point at which the solver calls a function of `problem`."""

    def __init__(self, problem):
        self.original = problem
        self.objective_points, self.constraint_points = [], []
        self.problem = pso_plus.Problem(
            self._keeping(problem.objective, self.objective_points),
            problem.bounds,
            self._keeping(problem.inequalities, self.constraint_points),
            problem.equalities,
            maximize=problem.maximize,
            vectorized=problem.vectorized,
        )

    @staticmethod
    def _keeping(function, points):
        def watched(x):
            points.extend(np.atleast_2d(x.T).copy())
            return function(x)

        return watched

    def check(self, result, eq_tol=1e-4):
        problem, (low, high) = self.original, self.original.bounds.T
        assert result.nfev == len(self.objective_points)
        assert result.ncev == len(self.constraint_points)
        everywhere = np.array(self.objective_points + self.constraint_points)
        assert np.all((low <= everywhere) & (everywhere <= high))
        points = np.array(self.objective_points)
        for x in [points.T] if problem.vectorized and len(points) else points:
            assert np.all(problem.inequalities(x) <= 0)
            assert np.all(np.abs(problem.equalities(x)) <= eq_tol)
        if result.success:
            assert (points == result.x).all(axis=1).any()
            assert result.fun == np.ravel(problem.objective(result.x.copy())).item()
            assert result.maxcv == 0


def solve_watched(problem, eq_tol=1e-4, rng=0, **keywords):
    """`solve`, having checked the promises and the counts."""
    watched = Watched(problem)
    result = pso_plus.solve(watched.problem, eq_tol=eq_tol, rng=rng, **keywords)
    watched.check(result, eq_tol)
    return result

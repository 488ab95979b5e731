"""Made-up runs, and what can be taken from a notebook's cells."""

import ast

import matplotlib as mpl
import numpy as np
import pandas as pd

import pso_plus
from pso_study.command import catalog
from pso_study.counting.terms import error_of
from pso_study.paper import published, table2


def runs(problem, values, support_points=True, nfev=100):
    """Runs that ended at `values`, with seeds 0, 1, ... A NaN is a run with no feasible point."""
    benchmark = pso_plus.benchmark(problem)
    values = np.array(values, dtype=float)
    return pd.DataFrame(
        {
            "label": table2.SIDES[support_points],
            "problem": problem,
            "seed": range(len(values)),
            "fun": values,
            "error": error_of(benchmark, values),
            "nfev": nfev,
            "ncev": 400,
            "feasible": np.isfinite(values),
            "maximize": benchmark.maximize,
            "support_points": support_points,
            "target": np.nan,
            "options": "{}",  # as in our own rows, whose values need no check
        }
    )


def from_notebook(notebook, name):
    """A function that a notebook defines at the top of one of its cells."""
    cells = catalog.choose([notebook])[0].content.cells
    [source] = [cell.source for cell in cells if cell.source.startswith(f"def {name}(")]
    namespace = {"published": published}
    exec(ast.unparse(ast.parse(source).body[0]), namespace)
    return namespace[name]


def notebook_variables(notebook, count, **parameters):
    """The variables after a notebook's first `count` code cells, run in this process."""
    cells = catalog.choose([notebook])[0].content.cells
    first, *others = [cell.source for cell in cells if cell.cell_type == "code"][:count]
    namespace = {}
    exec(first, namespace)
    namespace |= parameters
    with mpl.rc_context():
        exec("\n".join(others), namespace)
    return namespace

"""Methods × problems × seeds, as a table with one row for each run.

Each run has its own seed, so a row depends neither on the other rows nor on the workers.
"""

from collections.abc import Iterable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import pandas as pd

import pso_plus
from pso_study.counting.terms import PRECISION
from pso_study.experiment import cautions, missing, schema
from pso_study.experiment.checkpoint import Checkpoint
from pso_study.experiment.missing import Row
from pso_study.experiment.parallel import as_finished
from pso_study.experiment.plans import by_label, plan
from pso_study.experiment.run import Run, row_of

BRIEF = 15_000_000  # evaluations, which the compiled loop makes in some five seconds


def compare(
    methods: Any,
    problems: Any = pso_plus.BENCHMARKS,
    *,
    runs: int = 10,
    seed: int = 0,
    max_evals: int = 30_000,
    max_constraint_evals: int | None = None,
    eq_tol: float | None = None,
    precision: float | None = PRECISION,
    protocol: str = "equal",
    whole_budget: bool | None = None,
    done: pd.DataFrame | None = None,
    checkpoint: str | Path | None = None,
    jobs: int = -1,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Run each method on each problem with the same seeds, and return a row for each run.

    Args:
        methods: a dict from a label to a method, which is whatever `Method` takes, or a `Method`.
        problems: names such as "G06, pymoo:g24", or Problems of your own, of pymoo or of pygmo.
        runs, seed: the runs use the seeds `seed`, `seed + 1`, ...
        max_evals, max_constraint_evals: the limits of one run. Unless it is given, the second is
            40 times the first, and at least 100,000.
        eq_tol: δ. An equality holds where |h(x)| <= δ. Without it, δ is as in `pso_plus.solve`, and
            the same for every method.
        precision: a run stops this near an exact optimum. None gives it no target.
        protocol: under "equal", every method has the same limits and may use all of them, and no
            rival pays for an objective value that it does not read. Under "paper", a swarm stops
            when it stalls (§4.1), a rival pays at every point as its paper counts, and the limit
            on the constraints is ten million for a swarm and one million for any other method.
        whole_budget: whether our swarms go on when they have stalled, in place of the protocol's
            choice. A method whose options name `whole_budget` or `patience` keeps its own rule.
        done: rows that are already made, such as an exception's `rows`. Only the others are run.
        checkpoint: a runs file, to which each run is added as it ends. The runs that it holds
            already are not made again.
        jobs, scheduler: the number of processes (-1 for every core), or a Dask cluster's address.
    """
    rows = pd.DataFrame() if done is None else done
    try:
        planned = plan(
            methods,
            problems,
            runs=runs,
            seed=seed,
            max_evals=max_evals,
            max_constraint_evals=max_constraint_evals,
            eq_tol=eq_tol,
            precision=precision,
            protocol=protocol,
            whole_budget=whole_budget,
        )
        with cautions.about_kept_state(by_label(methods)):
            rows = carry_out(
                planned, jobs=jobs, scheduler=scheduler, done=done, checkpoint=checkpoint
            )
        cautions.about_idle_variants(planned, rows)
    except BaseException as error:
        vars(error).setdefault("rows", rows)  # also if it came before the first run, or after all
        raise
    return rows


def carry_out(
    runs: Iterable[Run],
    *,
    jobs: int = -1,
    scheduler: str | None = None,
    done: pd.DataFrame | None = None,
    checkpoint: str | Path | None = None,
) -> pd.DataFrame:
    """The rows of the runs, in their order. Those in `done` or the `checkpoint` are not made again.

    If a run fails or is interrupted, the exception's `rows` are the runs that had finished.
    """
    runs = list(runs)
    rows = missing.found(runs, missing.records(done), "`done`")
    with ExitStack() as stack:
        file = None if checkpoint is None else stack.enter_context(Checkpoint(checkpoint))
        if file is not None:
            rows = file.resume(runs, rows)
        todo = [place for place, row in enumerate(rows) if row is None]
        open_runs = [runs[place] for place in todo]
        try:
            stream = as_finished(row_of, open_runs, 1 if _is_brief(open_runs) else jobs, scheduler)
            for number, row in stack.enter_context(closing(stream)):
                rows[todo[number]] = row
                if file is not None:
                    file.add(row)
        except BaseException as error:
            _attach(error, rows, checkpoint)
            raise
        finished = [row for row in rows if row is not None]
        if file is not None:
            file.put_in_order(finished)
    return schema.table_of(finished)


def _attach(error: BaseException, rows: list[Row | None], checkpoint: str | Path | None) -> None:
    """Give an exception the runs that had finished, and a note on how to go on."""
    kept = schema.table_of(row for row in rows if row is not None)
    mend = "with done=error.rows" if checkpoint is None else f"and it goes on from {checkpoint}"
    note = (
        f"{len(kept)} of {len(rows)} runs had finished, and this exception holds them as "
        "`error.rows` (after the fact, that is sys.last_value.rows). To make only the missing "
        f"runs, give the same call again {mend}."
    )
    vars(error).update(rows=kept, __notes__=[note, *getattr(error, "__notes__", [])])


def _is_brief(runs: list[Run]) -> bool:
    """Whether this process alone has finished before workers would have started."""
    return sum(run.max_evals for run in runs) <= BRIEF and all(run.is_compiled for run in runs)

"""A run in progress: the stopping rules (§4.1), the callback and the result."""

from collections.abc import Callable, Iterator
from collections.abc import Generator as Stream
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult

from pso_plus.evaluation import averaging
from pso_plus.evaluation.calls import LeftPath, Stopped
from pso_plus.evaluation.clock import running
from pso_plus.evaluation.evaluator import Evaluator
from pso_plus.generation import Generation, Status
from pso_plus.inputs.checks import Function

REASONS = {
    Status.TARGET: "The target was reached.",
    Status.STALLED: "The search stopped finding better points.",
    Status.MAX_EVALS: "max_evals was reached.",
    Status.MAX_CONSTRAINT_EVALS: "The option max_constraint_evals was reached.",
    Status.CALLBACK: "The callback stopped the run.",
    Status.INFEASIBLE: "The search for a feasible point was given up.",
    Status.MAX_TIME: "max_time was reached.",
    Status.UNBOUNDED: (
        "The problem seems to be unbounded: the objective kept improving as x moved ever further "
        "along an open side. Add the bound or the constraint that is missing."
    ),
}
CAPS = (Status.TARGET, Status.MAX_EVALS, Status.MAX_CONSTRAINT_EVALS)
FINISHED = (Status.TARGET, Status.STALLED)  # the search ended by its own rule, or at the target
CUT_SHORT = "The search had not finished, so x may be far from optimal."
IDLE = 1000  # generations in a row that meet only known points, after which a run has stalled


class Entry(NamedTuple):
    """What the history holds of one generation."""

    nfev: int
    ncev: int
    fun: float


class Run:
    """An iterator over a run's generations, which keeps none of them.

    `begin` makes an evaluator and its search. It is called again if a checkpoint's replay fails.
    With `shows_search`, the generations before the first feasible point are yielded too.
    """

    def __init__(
        self,
        begin: Callable[[], tuple[Evaluator, Iterator[Generation]]],
        method: str,
        target: float | None,
        callback: Function | None,
        progress: bool,
        shows_search: bool,
    ) -> None:
        self._begin = begin
        self._method = method
        self._target = target
        self._callback = callback
        self._shows_search = shows_search
        self._evaluator, self._generations = begin()
        self._status: Status | None = None
        self._stopped_by: str | None = None  # the user's function that raised StopIteration
        self._history: list[Entry] = []
        self._stream = self._until_stopped(progress)

    def __iter__(self) -> "Run":
        return self

    def __next__(self) -> Generation:
        with running(self._evaluator.clock):
            return next(self._stream)

    def close(self) -> None:
        """Give up an unfinished run, so that another may use its checkpoint."""
        self._stream.close()
        if self._evaluator.record is not None:
            self._evaluator.record.close()

    def _until_stopped(self, progress: bool) -> Stream[Generation, None, None]:
        """The generations that the user sees, with the progress bar and the checkpoint open."""
        evaluator = self._evaluator
        with ExitStack() as resources:
            bar = resources.enter_context(_progress_bar(evaluator.max_evals)) if progress else None
            if evaluator.record is not None:
                resources.callback(evaluator.record.close)
            if evaluator.clock is not None and not evaluator.replaying and evaluator.only_linear:
                evaluator.clock.start()  # the first call of a user's function may be far off
            try:
                for generation in self._with_an_end():
                    shown = self._take_in(generation)
                    if bar is not None:
                        _show(bar, self._evaluator)
                    if self._status is not None:
                        resources.close()  # the user may never ask for another generation
                    if shown is not None:
                        yield shown
                    if self._status is not None:
                        return
            except (Exception, KeyboardInterrupt) as error:
                error.add_note(f"Best result so far: {_best_in_words(self._evaluator)}")
                raise

    def _take_in(self, generation: Generation) -> Generation | None:
        """Record a generation and decide if it is the last. Returns what the user sees of it."""
        hidden = generation.stage == "search" and not self._shows_search
        index = len(self._history)
        self._history.append(self._entry())
        self._status = self._status or self._stop_reason(generation)
        if self._status is None and hidden:
            self._history.pop()
            return None

        if self._status is not None and (self._averaged() or self._took_recorded_best()):
            latest = self._history[-1] = self._entry()
            generation = replace(generation, best_x=self._evaluator.best_x, best_fun=latest.fun)
        elif hidden:
            generation = Generation.without_swarm(self._evaluator.best_x, self._evaluator.ncev)
        return replace(generation, index=index, status=self._status, nfev=self._evaluator.nfev)

    def _entry(self) -> Entry:
        return Entry(self._evaluator.nfev, self._evaluator.ncev, self._evaluator.best_fun)

    def _searches(self) -> Iterator[Generation]:
        """The generations. A replay that leaves its path gives way to a search from its best."""
        while True:
            if self._evaluator.nfev and (status := self._limit_reached()) is not None:
                raise Stopped(status)  # by what the checkpoint holds
            try:
                yield from self._generations
                return
            except LeftPath:
                self._start_over()

    def _start_over(self) -> None:
        assert self._evaluator.record is not None
        self._evaluator.record.start_over()
        self._evaluator, self._generations = self._begin()

    def _averaged(self) -> bool:
        """At the run's end, measure a noisy objective again at the best point."""
        evaluator = self._evaluator
        if not evaluator.noise:
            return False
        evaluator.notes.append(averaging.settle(evaluator, may_call=self._stopped_by is None))
        return True

    def _took_recorded_best(self) -> bool:
        """At the run's end, take a better recorded point that the replay did not meet."""
        record = self._evaluator.record
        if record is None or not record.holds_better(capped=self._status in CAPS):
            return False
        self._start_over()
        if self._status == Status.INFEASIBLE:
            self._status = Status.STALLED
        return True

    def _with_an_end(self) -> Iterator[Generation]:
        """The generations, and a last one if the time or a user's function ends one midway."""
        last = None
        try:
            for last in self._searches():
                yield last
        except Stopped as stop:
            evaluator = self._evaluator
            self._status = Status(stop.status)
            self._stopped_by = stop.name
            if self._status == Status.MAX_TIME and evaluator.maxcv == 0 and evaluator.nfev == 0:
                evaluator.clock = None  # one more call gives the feasible point a value
                with suppress(Stopped):
                    evaluator.costs(evaluator.best_x[None])
            ending = Generation.without_swarm(evaluator.best_x, evaluator.ncev)
            if last is not None:
                swarms = ("reference", "reference_values", "boundary", "boundary_feasible")
                kept = {name: getattr(last, name) for name in (*swarms, "support", "restart")}
                ending = replace(ending, **kept)
            yield replace(ending, stage="end", best_fun=evaluator.best_fun)

    def _stop_reason(self, generation: Generation) -> Status | None:
        evaluator = self._evaluator
        # A run that has given up has nothing to report, and a replay reported it all before.
        silent = generation.status == Status.INFEASIBLE or evaluator.replaying
        asked_to_stop = not silent and self._ask_callback()
        if (limit := self._limit_reached()) == Status.TARGET:
            return limit
        if generation.status == Status.UNBOUNDED:
            return Status.UNBOUNDED
        if asked_to_stop:
            return Status.CALLBACK
        if limit is not None:
            return limit
        if generation.status is not None:
            return generation.status
        if evaluator.clock is not None and evaluator.clock.expired:
            return Status.MAX_TIME
        if evaluator.remembers and self._meets_no_new_point():
            return Status.STALLED if evaluator.maxcv == 0 else Status.INFEASIBLE
        return None

    def _meets_no_new_point(self) -> bool:
        if len(self._history) <= IDLE:
            return False
        earlier = self._history[-1 - IDLE]
        latest = self._history[-1]
        return earlier.nfev == latest.nfev and earlier.ncev == latest.ncev

    def _limit_reached(self) -> Status | None:
        evaluator = self._evaluator
        if self._target is not None and evaluator.best_cost <= evaluator.sense * self._target:
            return Status.TARGET
        if evaluator.nfev >= evaluator.max_evals:
            return Status.MAX_EVALS
        if evaluator.ncev >= evaluator.max_constraint_evals:
            return Status.MAX_CONSTRAINT_EVALS
        return None

    def _ask_callback(self) -> bool:
        if self._callback is None:
            return False
        spent = self._evaluator.nfev / self._evaluator.max_evals
        try:
            answer = self._callback(self._so_far(), spent)
        except StopIteration:
            return True
        return answer is True or answer is np.True_  # not the count that a `write` returns

    def _so_far(self) -> OptimizeResult:
        evaluator = self._evaluator
        feasible = bool(evaluator.best_cost < np.inf)
        return OptimizeResult(
            x=evaluator.best_x.copy(),
            fun=float(evaluator.best_fun),
            feasible=feasible,
            success=feasible and self._status in FINISHED and not self._met_target_by_luck(),
            method=self._method,
            nit=max(len(self._history) - 1, 0),  # the start is generation 0
            nfev=evaluator.nfev,
            njev=evaluator.njev,
            ncev=evaluator.ncev,
            maxcv=evaluator.maxcv,
        )

    def _met_target_by_luck(self) -> bool:
        if self._target is None or self._status != Status.TARGET:
            return False
        return bool(self._evaluator.sense * (self._evaluator.best_fun - self._target) > 0)

    def result(self) -> OptimizeResult:
        """What `solve` returns. Before the last generation, its status is None."""
        result = self._so_far()
        nfev, ncev, fun = np.reshape(self._history, (-1, 3)).T
        history = {"nfev": nfev.astype(int), "ncev": ncev.astype(int), "fun": fun}
        result.update(status=self._status, message=self._message(), history=history)
        return result

    def _message(self) -> str:
        evaluator = self._evaluator
        if self._stopped_by is not None:
            sentences = [f"The run was stopped by StopIteration from {self._stopped_by}."]
        elif self._met_target_by_luck():
            sentences = ["One lucky value reached the target, but the mean at x does not."]
        elif self._status is None:
            sentences = ["The run has not ended."]
        else:
            sentences = [REASONS[self._status]]
        if evaluator.maxcv > 0 and evaluator.violations.size:
            violated = ", ".join(evaluator.violated())
            sentences += [f"No feasible point was found; x violates {violated}."]
        elif evaluator.maxcv > 0:
            sentences += ["No feasible point was found, and nothing is known of x."]
        elif not evaluator.nfev:
            sentences += ["The objective has given no value."]
        elif evaluator.best_cost == np.inf:
            sentences += ["The objective was NaN or infinite at every feasible point tried."]
        elif self._status not in (None, Status.TARGET, Status.UNBOUNDED):
            sentences += self._how_far_to_trust()
        sentences += [note.removesuffix(".") + "." for note in dict.fromkeys(evaluator.notes)]
        return " ".join(sentences)

    def _how_far_to_trust(self) -> list[str]:
        assessment = self._evaluator.assessment
        assert self._status is not None
        sentences = [] if assessment is None else assessment(self._status)
        return sentences if sentences or self._status in FINISHED else [CUT_SHORT]


def _best_in_words(evaluator: Evaluator) -> str:
    if evaluator.maxcv == 0 and evaluator.nfev:
        return f"fun = {evaluator.best_fun} at x = {evaluator.best_x.tolist()}"
    if evaluator.maxcv > 0 and evaluator.violations.size:
        where = evaluator.best_x.tolist()
        return f"none yet; the least violation is {evaluator.maxcv:.3g}, at x = {where}"
    return "none yet"


def _progress_bar(total: int) -> Any:
    from tqdm.auto import tqdm

    return tqdm(total=total, unit="evaluation", miniters=0)


def _show(bar: Any, evaluator: Evaluator) -> None:
    if evaluator.maxcv > 0:
        bar.set_postfix(violation=f"{evaluator.maxcv:.3g}", ncev=str(evaluator.ncev), refresh=False)
    else:
        bar.set_postfix(best=f"{evaluator.best_fun:.8g}", refresh=False)
    bar.update(evaluator.nfev - bar.n)

"""Answer a run's calls from its checkpoint where it has them, and append the others to it."""

import secrets
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.random import Generator

from pso_plus.evaluation.bands import WIDEST
from pso_plus.evaluation.calls import Batch, LeftPath, Stopped
from pso_plus.evaluation.checkpoint import identity, lines
from pso_plus.evaluation.checkpoint.journal import Journal
from pso_plus.evaluation.checkpoint.lines import Call, Key
from pso_plus.evaluation.evaluator import Evaluator
from pso_plus.inputs import checks
from pso_plus.inputs.checks import Array
from pso_plus.inputs.returns import failed
from pso_plus.options import PRESETS

COSTLY = ("objective", "simulator")  # the functions whose calls nfev counts
DETOUR = 5  # calls that a replay may lack, as when damaged lines were deleted, and still go on


class Record:
    """An open checkpoint. Nothing is written to a file before it has passed every check.

    The file's last search is replayed. The calls of those before it are *inherited*: they count
    toward the caps from the start, and serve wherever the last search asks for their points.
    """

    def __init__(
        self, checkpoint: Any, evaluator: Evaluator, settings: dict[str, Any], rng: Any
    ) -> None:
        self.evaluator, self.version = evaluator, settings["version"]
        self.search_is_over = False
        self.journal = Journal(lines.as_path(checkpoint))
        try:
            self._open(settings, rng)
        except BaseException:
            self.close()
            raise

    def _open(self, settings: dict[str, Any], rng: Any) -> None:
        reader = self.journal.read()
        stored, drawn = reader.header, rng is None
        if drawn:
            seed = str(stored.get("seed")) if stored and stored.get("seed_drawn") else ""
            rng = int(seed) if seed.isdecimal() else secrets.randbits(63)
        self.generator = checks.generator(rng)  # for rng=None, with the first sitting's seed
        wanted = settings | identity.seeding(rng, drawn, self.generator)
        wanted = identity.with_its_eq_tol(stored, wanted)
        self.eq_tol = self.evaluator.eq_tol = wanted["eq_tol"]
        self._refuse_if(stored and identity.difference(stored, wanted))
        samples = self._load(reader)
        for name, evaluate in self.evaluator.functions().items():
            if (calls := samples[_in_file(name)]) and not (stored or {}).get("trusted"):
                with suppress(Stopped):  # then the run too will end at its first new call
                    best = self._at_best(_in_file(name))
                    rounds_otherwise, change = identity.changed(name, evaluate, calls, best)
                    self._refuse_if(change)
                    self.foreign |= rounds_otherwise
        # Two variants may share a name, and only the replay shows which made the file. Under
        # another version or other rounding it shows nothing, and the recorded calls still serve.
        header = stored or wanted
        is_variant = header["method"] not in PRESETS
        self.must_replay = is_variant and not (self.foreign or header.get("trusted"))
        self.journal.settle(reader, wanted)

    def _at_best(self, function: str) -> Call | None:
        """The recorded call of a function at the best point, if there is one."""
        if (best := self._best(self.valued)) is None:
            return None
        key = function, best.x.tobytes()
        value = self.unused[key][0] if key in self.unused else self.inherited.get(key)
        return None if value is None else best._replace(function=function, value=value)

    def _refuse_if(self, difference: Any) -> None:
        if difference:
            raise ValueError(
                f"The checkpoint {self.journal.path} belongs to {difference}. It has been left as "
                "it is. To go on with it, repeat the call that made it; to start afresh, name "
                "another file. pso_plus.read_checkpoint gives its points, which can serve as x0."
            )

    def _load(self, reader: lines.Reader) -> dict[str, list[Call]]:
        """Take in the file's calls. Returns the first few of each function, to check it by."""
        # A noisy function may have given several values at one point: each is used once, in turn.
        self.unused: dict[Key, list[Any]] = {}
        self.inherited: dict[Key, Any] = {}
        self.repeats: dict[Key, Any] = {}  # values that were used, and may serve again
        self.counts: Counter[str] = Counter()  # of all calls, by function
        self.valued: list[Call] = []  # the costly calls that did not fail
        self.marks: dict[str, Any] = {}  # for the next line that is written
        self.live = False  # whether this sitting has got to a new call
        self._inherit()
        samples: dict[str, list[Call]] = defaultdict(list)
        writer = (reader.header or {}).get("version", self.version)
        for call in reader:
            if call.new_search is not None:
                writer = call.new_search
                self._inherit()
            self.last: Key | None = self.last if call.aside else call.key
            self.unused.setdefault(call.key, []).append(call.value)
            self.counts[call.function] += 1
            telling = call.function != "simulator" or not failed(*call.value)
            if call.function in COSTLY:
                self.waiting += not call.aside
                if telling:
                    self.valued.append(call)
            if telling and len(samples[call.function]) < identity.SAMPLE:
                samples[call.function].append(call)
        self.other_version = writer != self.version
        self.foreign = self.other_version  # or other arithmetic: the path may well differ
        return samples

    def _inherit(self) -> None:
        """End the search that the calls so far belong to."""
        self.inherited |= {key: values[0] for key, values in self.unused.items()}
        self.unused, self.last, self.used, self.detours = {}, None, 0, 0
        self.waiting = 0  # costly calls that the replay has yet to use
        self.earlier = self.counts.copy()
        self.valued_earlier = self.valued.copy()

    def _best(self, calls: list[Call]) -> Call | None:
        best = min(calls, key=self._rank, default=None)
        return best if best is not None and self._rank(best)[1] < np.inf else None

    def _rank(self, call: Call) -> tuple[float, float]:
        """Its violation and its cost. An objective is called at feasible points only."""
        evaluator = self.evaluator
        violation = 0.0
        f, *rest = call.value if isinstance(call.value, tuple) else [call.value]
        if call.function == "simulator":
            delta: Array | float = WIDEST if evaluator.eq_tol is None else evaluator.eq_tol
            if evaluator.rows:  # with a δ for each equality, which may have been measured
                delta = evaluator.rows[1].tolerance[: len(rest[1]), 0]
            violation = np.concatenate([rest[0], np.abs(rest[1]) - delta]).max(initial=0)
        return (violation, evaluator.sense * f) if np.isfinite(f + violation) else (np.inf, np.inf)

    def hand_over(self, evaluator: Evaluator, x0: Array | None) -> tuple[Array | None, Generator]:
        """Give a new evaluator what it inherits. Returns its starting points and generator."""
        self.evaluator = evaluator
        evaluator.record = self
        evaluator.eq_tol = self.eq_tol
        if not self.earlier:
            return x0, self.generator
        if evaluator.simulated and evaluator.lacks_bands and self.valued_earlier:
            self._enter(self.valued_earlier[0])  # the best is known only once δ is measured
        if (call := self._best(self.valued_earlier)) is not None:
            x = self._enter(call)
            x0 = x if x0 is None else np.vstack([x, x0])
        paid = sum(self.earlier[function] for function in COSTLY)
        checked = max((self.earlier[c.name] for c in evaluator.problem.constraints), default=0)
        evaluator.nfev = min(paid, evaluator.max_evals)
        checked = evaluator.nfev if evaluator.simulated else checked
        evaluator.ncev = min(checked, evaluator.max_constraint_evals)
        evaluator.notes.append(f"The search began again from the best of {paid:,} recorded values.")
        return x0, np.random.default_rng([paid, *str(self.journal.header.get("rng")).encode()])

    def _enter(self, call: Call) -> Array:
        """Let the evaluator meet a recorded point, which is returned with shape (1, n)."""
        evaluator = self.evaluator
        x = np.clip(call.x, evaluator.low, evaluator.high)[None]  # a bound may round otherwise
        self.repeats[call.function, x.tobytes()] = call.value
        self.inherited.pop((call.function, x.tobytes()), None)
        evaluator.maxcv = evaluator.maxcv if evaluator.simulated else 0.0
        evaluator.costs(x)
        return x

    def start_over(self) -> None:
        """Inherit all that the file holds. The next call that is written begins a new search."""
        self._load(self.journal.read())
        self._inherit()
        self.marks = {"new_search": self.version}

    def holds_better(self, capped: bool) -> bool:
        """Whether the run would lose a better point. A replay may be `capped` short of one."""
        if capped and self.replaying and not self.foreign:
            return False
        violation, cost = min(map(self._rank, self.valued), default=(np.inf, np.inf))
        return bool(violation == 0 and cost < self.evaluator.best_cost)

    def set_aside(self) -> None:
        """The calls from here on belong to no search: a longer run would not make them."""
        self.search_is_over = True

    @property
    def replaying(self) -> bool:
        return not self.live and self.last in self.unused

    def values(self, name: str, evaluate: Batch, points: Array) -> Iterator[Any]:
        """The value at each point, as `evaluate` would give it."""
        function = _in_file(name)
        known = [self._take((function, x.tobytes())) for x in points]
        missing = np.array([value is None for value in known])
        stream: Iterator[Any] = iter(())
        if missing.any():
            self._go_live(missing.sum())
            if self.evaluator.vectorized and not (self.waiting or self.repeats):
                # Ask for the whole batch: in a part of it, the function might round otherwise.
                stream = (new for i, new in enumerate(evaluate(points)) if missing[i])
            else:
                stream = evaluate(points[missing])
        for x, value in zip(points, known, strict=True):
            if value is None:
                self._write(function, x, value := next(stream))
            yield value
        yield from stream  # nothing is left, but workers must see their batch end

    def _take(self, key: Key) -> Any:
        if key in self.unused:
            value = self.unused[key].pop(0)
            if not self.unused[key]:
                del self.unused[key]
            self.used += 1
            self.waiting -= self.waiting > 0 and key[0] in COSTLY
        elif key in self.inherited:
            value = self.inherited.pop(key)
            self.evaluator.nfev -= key[0] in COSTLY  # it has been counted, and will be again
        else:
            return self.repeats.get(key)
        if self.other_version or self.earlier:
            self.repeats[key] = value
        return value

    def _go_live(self, calls: int) -> None:
        """Before new calls are paid for: has the replay left its path?"""
        if self.search_is_over or (self._past_a_cap() and not self.foreign):
            return
        self.detours += calls
        # One may be left over on the path: the call that max_time allows for a feasible point.
        left = self.waiting > 1 and (self.foreign or self.detours > DETOUR)
        if left and self.must_replay:
            self._refuse_if(identity.OTHER_VARIANT)
        recorded = self.counts.total() - self.earlier.total()
        mostly_unused = self.replaying and recorded - self.used > max(self.used, 100)
        if not self.foreign and (left or (mostly_unused and self.waiting <= 1)):
            warnings.warn(
                f"The run left the path in its checkpoint after {self.used:,} of {recorded:,} "
                "calls. Another processor, NumPy or SciPy can cause that. The recorded values "
                "still serve, and the best of them is kept.",
                stacklevel=2,
            )
        if left:
            raise LeftPath
        self.live = True

    def _past_a_cap(self) -> bool:
        """There values read +inf, so a generation ends otherwise than under a larger cap."""
        evaluator = self.evaluator
        return (
            evaluator.nfev >= evaluator.max_evals
            or evaluator.ncev >= evaluator.max_constraint_evals
        )

    def _write(self, function: str, x: Array, value: Any) -> None:
        aside = {"aside": True} if self.search_is_over or self._past_a_cap() else {}
        self.journal.append(lines.call_line(function, x, value, self.marks | aside))
        self.marks = {}

    def close(self) -> None:
        self.journal.close()


def _in_file(name: str) -> str:
    """What a message calls "the objective", the file calls "objective"."""
    ours = name in ("the objective", "the simulator") or name.startswith("the jac of ")
    return name.removeprefix("the ") if ours else name

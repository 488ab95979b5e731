"""The random generators that a user's own functions hold, such as that of an objective's noise.

Each worker gets a copy of such a generator, so every run would meet the same noise. During a run it
therefore follows the run's seed, in whichever process that is.
"""

import io
import random
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import cloudpickle
import numpy as np

from pso_study.experiment import shipping

# They hold no generator, and are large or cannot be pickled.
SKIPPED = (np.ndarray, io.IOBase, type(threading.Lock()), type(threading.RLock()))


class _Finder(cloudpickle.Pickler):
    """Goes through all that a worker would be sent, and collects the generators."""

    def __init__(self) -> None:
        super().__init__(io.BytesIO())
        self.found: dict[int, Any] = {}

    def persistent_id(self, thing: Any) -> int | None:
        if isinstance(thing, np.random.BitGenerator) or type(thing) is random.Random:
            self.found[id(thing)] = thing
        return 0 if id(thing) in self.found or isinstance(thing, SKIPPED) else None


@contextmanager
def seeded(holder: Any, seed: int) -> Iterator[None]:
    """Within this block, each generator in `holder` gives a stream of its own for this seed."""
    finder = _Finder()
    with shipping.by_value(shipping.own_modules()), suppress(Exception):  # or it goes to no worker
        finder.dump(holder)
    with ExitStack() as afterwards:
        for generator in finder.found.values():
            if isinstance(generator, random.Random):
                afterwards.callback(generator.setstate, generator.getstate())
                generator.seed(f"{generator.random()} {seed}")
            else:
                afterwards.callback(setattr, generator, "state", generator.state)
                generator.state = type(generator)([generator.random_raw(), seed]).state
        yield

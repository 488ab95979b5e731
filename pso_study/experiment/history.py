"""A run's way to its result, and the text in which a runs file stores it."""

import json

import numpy as np

from pso_plus.inputs.checks import Array


class History(dict[str, Array]):
    """A run's way to its result, as the arrays "nfev", "ncev", "fun" and "error".

    Unlike a plain dict of arrays it can be compared, and so can a table that holds it.
    """

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, dict) or self.keys() != other.keys():
            return False
        return all(np.array_equal(self[key], other[key], equal_nan=True) for key in self)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def steps(self) -> "History":
        """The entries at which the value changed, and the last. They give the same curve."""
        fun = self["fun"]
        kept = np.ones(len(fun), dtype=bool)
        kept[1:-1] = fun[1:-1] != fun[:-2]
        return History({name: np.asarray(self[name])[kept] for name in self})

    def as_json(self) -> str:
        return json.dumps({name: values.tolist() for name, values in self.steps().items()})

    @classmethod
    def from_json(cls, text: str) -> "History":
        arrays = json.loads(text)
        return cls({name: np.array(arrays[name]) for name in ("nfev", "ncev", "fun", "error")})

"""A method is a value: a name, a subclass of `Swarm`, a `Rival` or a function, with its options."""

import inspect
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property, partial, partialmethod
from pickle import PicklingError
from typing import Any

from pso_plus import Options, Problem, Swarm, variant
from pso_plus.evaluation.calls import signature_of
from pso_plus.inputs import checks
from pso_plus.options import OPTION_NAMES, PRESETS
from pso_study.experiment import solvers
from pso_study.rivals import roster
from pso_study.rivals.interpretation import OPEN_POINTS, Interpretation
from pso_study.rivals.reconstruction import Reconstruction

# The subclasses of `Swarm` that come with the package.
VARIANTS = {"interpretation": Interpretation, "reconstruction": Reconstruction}
OURS = (*PRESETS, *roster.RIVALS, *VARIANTS)
NAMES = (*OURS, *solvers.SOLVERS)
_SPELLINGS = {name.lower(): name for name in NAMES}


@dataclass(frozen=True)
class Method:
    """A way to search, and changes to its settings.

    Args:
        search: one of `NAMES`, such as "paper", "copso", "scipy_de" or "pymoo:ISRES"; a subclass of
            `pso_plus.Swarm`; a `Rival`; or a function `search(problem, rng)`, whose problem counts
            the calls and ends the run.
        options: changes to the solver's `Options`, or keyword arguments of the function. A subclass
            also takes its own class attributes and the keywords of its `__init__`. A rival takes
            its own keywords, and "thrifty".
    """

    search: Any
    options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if isinstance(self.search, str):
            name = _SPELLINGS.get(self.search.strip().lower())
            if name is None:
                raise checks.unknown("method", self.search, NAMES)
            object.__setattr__(self, "search", VARIANTS.get(name, name))
        search = self.search
        if isinstance(self.options, Options | None):
            usual = vars(PRESETS["extended" if search == "extended" else "paper"])
            given = vars(self.options) if self.options else {}
            changes = {name: value for name, value in given.items() if value != usual[name]}
            object.__setattr__(self, "options", changes)
        if not isinstance(self.options, Mapping):
            raise TypeError(f"options must be a dict such as {{'w': 0.7}}, not {self.options!r}.")
        if self.is_swarm:
            self._check_options()
            self.choices()
        elif self.rival is not None:
            own = {name: value for name, value in self.options.items() if name != "thrifty"}
            self._check_call(self.rival.search, "judge", own)
        elif isinstance(search, str):
            for option in self.options.keys() - self.option_names():
                raise checks.unknown(f"option of {search}", option, self.option_names())
        elif callable(search):
            self._check_call(search, "problem", self.options)
        else:
            raise TypeError(
                f"A method must be a name, a subclass of pso_plus.Swarm or a function "
                f"search(problem, rng), not {search!r}. Give options as Method('paper', {{...}})."
            )

    def _check_options(self) -> None:
        try:
            variant.name_and_options(self.search, self.solver_options)
        except ValueError as error:
            if self.solver_options.keys() & OPEN_POINTS.keys():
                error.add_note('That is a setting of the method "interpretation".')
            elif variant.is_variant(self.search) and self.solver_options.keys() - {*OPTION_NAMES}:
                error.add_note(
                    f"To give {self.name} a parameter of its own, make that a class attribute, or "
                    "a keyword of its __init__."
                )
            raise

    def _check_call(self, function: Any, first: str, options: Mapping[str, Any]) -> None:
        try:
            signature_of(function).bind(first, "rng", **options)
        except TypeError as error:
            arguments = ", ".join([first, "rng", *(f"{name}=..." for name in options)])
            raise TypeError(
                f"{self.name} is to be called with ({arguments}), which fails: {error}. "
                f"It takes ({', '.join(signature_of(function).parameters)})."
            ) from None

    @classmethod
    def of(cls, given: Any) -> "Method":
        return given if isinstance(given, Method) else cls(given)

    @property
    def is_swarm(self) -> bool:
        """Whether it is meant for `pso_plus.solve`."""
        if isinstance(self.search, str):
            return self.search in PRESETS
        return isinstance(self.search, type | Swarm)

    def option_names(self) -> list[str]:
        """For a method that has a name: the options that it takes."""
        if self.is_swarm:
            return [*OPTION_NAMES, *(OPEN_POINTS if variant.is_variant(self.search) else ())]
        if self.rival is not None:
            return [*list(signature_of(self.rival.search).parameters)[2:], "thrifty"]
        return solvers.option_names(self.search)

    @cached_property
    def solver_options(self) -> dict[str, Any]:
        """The options, without those that are a subclass's own parameters."""
        own = self._keywords() | self._attributes()
        return {name: value for name, value in self.options.items() if name not in own}

    def _keywords(self) -> dict[str, Any]:
        """The options that a subclass's `__init__` takes."""
        if not variant.is_variant(self.search):
            return {}
        taken = list(signature_of(self.search).parameters)[3:]  # after those of Swarm
        return {name: value for name, value in self.options.items() if name in taken}

    def _attributes(self) -> dict[str, Any]:
        """The options that name a subclass's own class attributes."""
        if not variant.is_variant(self.search):
            return {}
        own = set(dir(self.search)).union(*map(inspect.get_annotations, self.search.__mro__))
        own -= set(dir(Swarm))
        return {name: value for name, value in self.options.items() if name in own}

    def swarm(self) -> Any:
        """The method for `pso_plus.solve`: for a subclass, one that has its own parameters."""
        keywords, attributes = self._keywords(), self._attributes()
        if not keywords and not attributes:
            return self.search
        namespace = {k: staticmethod(v) if callable(v) else v for k, v in attributes.items()}
        if keywords:
            namespace["__init__"] = partialmethod(self.search.__init__, **keywords)
        return type(self.name, (self.search,), namespace)

    def choices(self) -> dict[str, Any]:
        """For a swarm: its value of each open point of `Interpretation`."""
        is_one = variant.is_variant(self.search) and issubclass(self.search, Interpretation)
        return self.search.choices(self.options) if is_one else Interpretation.choices()

    def with_defaults(self, whole_budget: bool, thrifty: bool) -> "Method":
        """The same method, with each of these options that it takes and does not settle itself."""
        if self.is_swarm and whole_budget and "patience" not in self.options:
            return Method(self.search, {"whole_budget": True, **self.options})
        if self.rival is not None and thrifty:
            return Method(self.search, {"thrifty": True, **self.options})
        return self

    def fresh(self) -> "Method":
        """A copy that no earlier run has changed, if it is an object that keeps some state."""
        try:
            return Method(deepcopy(self.search), deepcopy(dict(self.options)))
        except (TypeError, PicklingError):  # it holds something like a lock or an open file
            return self

    @property
    def rival(self) -> roster.Rival | None:
        if isinstance(self.search, str):
            return roster.RIVALS.get(self.search)
        return self.search if isinstance(self.search, roster.Rival) else None

    @property
    def function(self) -> Any:
        """For a method that is neither a swarm nor a rival: its `search(problem, rng)`."""
        return partial(solvers.search, self.search) if isinstance(self.search, str) else self.search

    @property
    def name(self) -> str:
        """What a row calls it."""
        if isinstance(self.search, str):
            return self.search
        if isinstance(self.search, roster.Rival):
            return self.search.title
        for name, swarm in VARIANTS.items():
            if self.search is swarm:
                return name
        function = getattr(self.search, "func", self.search)  # a partial has no name of its own
        return str(getattr(function, "__name__", type(function).__name__))

    def check_problem(self, problem: Problem) -> None:
        if self.rival is not None:
            roster.require_plain(problem)
        elif isinstance(self.search, str) and self.search in solvers.SOLVERS:
            solvers.check_problem(self.search, problem)

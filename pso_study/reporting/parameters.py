"""The one reader of notebook parameters.

A notebook's first code cell is tagged `parameters` and holds literals. Its second names them all:

    p = read_parameters(globals(), "problems", "runs", "output_dir", fps=whole_number(1, 30))

and from then on the notebook uses `p.problems`, `p.fps` and so on. A name in `SHARED` is given as a
string. A notebook's own parameter, or a narrower reading of a shared one, is a keyword whose value
is a reader: a function that returns the clean value or raises ValueError saying what it must be.

Readers are needed because papermill passes values on much as they were typed: `false` and `1e-4`
can arrive as strings, and `30.000` arrives as 30.0.
"""

import ast
import difflib
import math
import re
import reprlib
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import yaml

import pso_plus
from pso_study.reporting.outputs import check_writable

Reader = Callable[[Any], Any]

# Far beyond any real study, and low enough that a slip of the finger is refused at once.
MAX_RUNS, MAX_JOBS = 100_000, 1024

_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 200
_BRIEF.maxlist, _BRIEF.maxdict, _BRIEF.maxlevel = 15, 15, 2


def read_parameters(namespace: Mapping[str, Any], /, *shared: str, **own: Reader) -> Any:
    """Check the named variables of a notebook and return their clean values as attributes.

    Fails if papermill injected a name that is not among them. Creates `output_dir`, if that is one
    of them, so that a folder that cannot be written is refused before any computing.
    """
    readers = {name: SHARED[name] for name in shared} | own
    refuse_unknown(_injected_names(namespace), readers)
    values = {name: read_value(name, namespace[name], read) for name, read in readers.items()}
    if "output_dir" in values:
        check_writable(values["output_dir"])
    return SimpleNamespace(**values)


def read_value(name: str, value: Any, reader: Reader) -> Any:
    """Apply a reader, naming the parameter and its value if that fails."""
    try:
        return reader(value)
    except ValueError as error:
        raise ValueError(f"Parameter {name} = {_BRIEF.repr(value)}: {error}") from None


def refuse_unknown(names: Iterable[str], known: Collection[str]) -> None:
    """Fail on the first parameter whose name is not known."""
    for name in names:
        if name not in known:
            raise ValueError(unknown("parameter", name, known))


def unknown(kind: str, name: str, known: Collection[str]) -> str:
    """A message about an unknown name, which suggests the nearest known one."""
    nearest = difflib.get_close_matches(name.lower(), known, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(known)}."


def _injected_names(namespace: Mapping[str, Any]) -> list[str]:
    """The names set by papermill's cell, which IPython's history holds just before the current."""
    cells = namespace.get("In", [])
    if len(cells) < 2 or not cells[-2].startswith("# Parameters\n"):
        return []
    lines = [line for line in ast.parse(cells[-2]).body if isinstance(line, ast.Assign)]
    names = [ast.unparse(line.targets[0]) for line in lines]
    return [name for name in names if not name.startswith("PAPERMILL_")]  # from --inject-paths


def number(low: float = -math.inf, high: float = math.inf) -> Reader:
    """A reader of a finite number from `low` to `high`."""

    def read(value: Any) -> float:
        return _within(_to_float(value), low, high)

    return read


def whole_number(low: int = 0, high: float = math.inf) -> Reader:
    """A reader of an integer from `low` to `high`. It takes 3e4, and refuses 30.000."""

    def read(value: Any) -> int:
        text, amount = str(value).strip(), _to_float(value)
        decimals = r"0|\d{3}" if isinstance(value, float) else r"\d{3}"  # 30.000 arrives as 30.0
        if re.fullmatch(rf"[1-9]\d{{0,2}}\.({decimals})", text):
            raise ValueError(
                f"ambiguous, as a point may mark decimals or thousands ({amount:.3f}). "
                f"Write digits alone, such as {int(amount)} or {round(amount * 1000)}."
            )
        if not amount.is_integer():
            raise ValueError("must be a whole number.")
        return int(_within(int(text) if text.isdecimal() else amount, low, high))

    return read


def _to_float(value: Any) -> float:
    text = str(value).strip()
    if re.fullmatch(r"[-+]?\d[\d.]*,[\d.,]+(e[-+]?\d+)?", text, re.IGNORECASE):
        raise ValueError(
            "ambiguous, as a comma may mark decimals or thousands. "
            "Write a decimal point and no separators, as in 0.0001 or 30000."
        )
    try:
        amount = float(text)
    except ValueError:
        raise ValueError("must be one number, written like 30000, 0.0001 or 1e-4.") from None
    if not math.isfinite(amount):
        raise ValueError("must be a finite number.")
    return amount


def _within(amount: float, low: float, high: float) -> float:
    if low <= amount <= high:
        return amount
    allowed = f"{low} or more" if high == math.inf else f"from {low} to {high}"
    raise ValueError(f"must be {allowed}.")


def switch(value: Any) -> bool:
    """Read on or off."""
    text = str(value).strip().lower()
    if text in ("true", "yes", "on", "1"):
        return True
    if text in ("false", "no", "off", "0"):
        return False
    raise ValueError("must be true or false (or yes/no, on/off, 1/0).")


def choice(*allowed: str) -> Reader:
    """A reader of one of the allowed words, in any case."""

    def read(value: Any) -> str:
        for word in allowed:
            if str(value).strip().lower() == word.lower():
                return word
        raise ValueError(f"must be one of {', '.join(allowed)}.")

    return read


def several(reader: Reader) -> Reader:
    """A reader of one or more values, as a list or in one string. Repeats are dropped."""

    def read(value: Any) -> list[Any]:
        listed = isinstance(value, list | tuple)
        items = value if listed else re.findall(r"""[^\s,;'"\[\]()]+""", str(value))
        if not items:
            raise ValueError("must hold at least one value.")
        return list(dict.fromkeys(reader(item) for item in items))

    return read


def problem_name(*allowed: str) -> Reader:
    """A reader of one benchmark's name ("g6" gives "G06"), among `allowed` if any are given."""
    allowed = allowed or pso_plus.BENCHMARKS

    def read(value: Any) -> str:
        try:
            name = pso_plus.benchmark(str(value)).name
        except ValueError:
            name = ""
        if name not in allowed:
            raise ValueError(f"{value} is not one of {', '.join(allowed)}.")
        return name

    return read


def problem_names(*allowed: str) -> Reader:
    """A reader of a list of benchmarks' names, or of "all" for every allowed one."""

    def read(value: Any) -> list[str]:
        if str(value).strip().lower() == "all":
            return list(allowed or pso_plus.BENCHMARKS)
        return several(problem_name(*allowed))(value)

    return read


def support_settings(value: Any) -> list[bool]:
    """Read which sides to run, always as a list: [False, True] for "both", else [on or off]."""
    if str(value).strip().lower() == "both":
        return [False, True]
    try:
        return sorted(several(switch)(value))
    except ValueError:
        raise ValueError("must be both, true or false (or yes/no, on/off, 1/0).") from None


def tolerance(value: Any) -> float:
    """Read the tolerance δ on equalities."""
    amount = _to_float(value)
    if amount <= 0:
        raise ValueError("must be above 0, such as 1e-4.")
    return amount


def solver_options(value: Any) -> dict[str, Any]:
    """Read changes to the solver's `Options`, as a mapping or as text like "{patience: 50}"."""
    try:
        given = yaml.load(value, Loader=yaml.BaseLoader) if isinstance(value, str) else value
    except (yaml.YAMLError, RecursionError):
        given = None
    if not isinstance(given, Mapping) or any(isinstance(v, list | dict) for v in given.values()):
        raise ValueError("must be a mapping of single values, such as {patience: 50}.")
    if "support_points" in given:
        raise ValueError("support_points is a parameter of its own; set it there.")
    options = {name: _option_value(setting) for name, setting in given.items()}
    try:
        pso_plus.Options.preset("paper", options)
    except TypeError as error:
        raise ValueError(str(error)) from None
    return options


def _option_value(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    for convert in (int, float, switch):
        with suppress(ValueError):
            return convert(value)
    return None if value.lower() in ("none", "null") else value


def sweep_settings(value: Any) -> dict[str, list[Any]]:
    """Read each setting's values, as a mapping or as text like "{w: [0.5, 0.9], c1: [1, 2]}"."""
    pairs = list(value.items()) if isinstance(value, Mapping) else _pairs_in(str(value))
    grid: dict[str, list[Any]] = {}
    for name, given in pairs:
        if name in grid:
            raise ValueError(f"names {name} more than once.")
        values = given if isinstance(given, list | tuple) else [given]
        # "none" is a value of the setting `redirection`.
        grid[name] = [each if each == "none" else _option_value(each) for each in values]
    return grid


def _pairs_in(text: str) -> list[tuple[str, list[str]]]:
    """Each name before a colon or an equals sign, with the values up to the next such name."""
    before, *parts = re.split(r"""["']?([A-Za-z_]\w*)["']?\s*[:=]""", text)
    lists = [re.findall(r"""[^\s,;'"\[\](){}]+""", part) for part in parts[1::2]]
    if before.strip("{} \t\n") or not all(lists):
        raise ValueError("must give each setting its values, as in {w: [0.5, 0.9], c1: [1, 2]}.")
    for part in parts[1::2]:
        has_two_separators = re.search(r"\d,\d", part) and re.search(r"\d(;|,?\s)\s*\d", part)
        if has_two_separators and "." not in part:  # as in [0,5, 1,2]
            raise ValueError(
                "ambiguous, as a comma may mark decimals or separate two values. Write decimal "
                "points, and a space after each comma."
            )
    return list(zip(parts[::2], lists, strict=True))


def optional(reader: Reader) -> Reader:
    """A reader that also takes None, for a parameter that may be left open."""

    def read(value: Any) -> Any:
        return None if str(value).strip().lower() in ("", "none", "null", "~") else reader(value)

    return read


def run_count(value: Any) -> int:
    """Read a number of runs for each problem and setting."""
    count = whole_number(1)(value)
    if count > MAX_RUNS:
        raise ValueError(f"must be at most {MAX_RUNS}. Make more in batches with other seeds.")
    return count


def worker_count(value: Any) -> int:
    """Read a number of worker processes, where -1 means one for each core."""
    count = whole_number(-1)(value)
    if count == 0 or count > MAX_JOBS:
        raise ValueError(f"must be from 1 to {MAX_JOBS}, or -1 for every core.")
    return count


def folder(value: Any) -> Path:
    """Read a folder's path."""
    if type(value) is not int and not (isinstance(value, str | Path) and str(value).strip()):
        raise ValueError("must be a folder. If its name looks like a number, put ./ before it.")
    if re.search(r"[\x00-\x1f]", str(value)):
        raise ValueError("holds a control character. Write the path with / in place of \\.")
    return Path(str(value).strip()).expanduser()


def address(value: Any) -> str | None:
    """Read a Dask scheduler's address, or None for this machine's own cores."""
    text = str(value).strip()
    if text.lower() in ("", "none", "null", "~"):
        return None
    if not re.fullmatch(r"(\w+://)?\S+:\d+", text):
        raise ValueError("must be a scheduler's address, such as tcp://127.0.0.1:8786, or None.")
    return text


SHARED: dict[str, Reader] = {
    "problems": problem_names(),
    "problem": problem_name(),
    "runs": run_count,
    "seed": whole_number(0),
    "max_evals": whole_number(1),
    "eq_tol": tolerance,
    "method": choice("paper", "extended"),
    "support_points": support_settings,  # for a plain on or off, pass support_points=switch
    "options": solver_options,
    "jobs": worker_count,
    "scheduler": address,
    "output_dir": folder,
}

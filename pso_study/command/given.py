"""The parameters that the command is given, by `-p` and in files."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path
from typing import Any

import yaml
from papermill.iorw import NoDatesSafeLoader

from pso_study.command.catalog import Notebook
from pso_study.reporting.parameters import SHARED, read_value, refuse_unknown

EXAMPLE = "Write one `name: value` on each line, such as `runs: 3`."
MAX_BYTES = 1_000_000


@dataclass
class Given:
    """Each value in two forms.

    A notebook that checks its own parameters gets the text, since a guess at its type would make 30
    of `30.000`, and 8 of `010`. Any other gets the value that papermill would give it.
    """

    as_text: dict[str, Any] = field(default_factory=dict)
    as_value: dict[str, Any] = field(default_factory=dict)

    def add(self, name: str, text: str) -> None:
        self.as_text[name] = text
        self.as_value[name] = _as_papermill_reads(text)

    def add_file(self, path: Path) -> None:
        """Add the parameters in a YAML or JSON file."""
        try:
            texts, values = _parsed(_contents(path))
        except UnicodeDecodeError:
            raise ValueError(f"{path} is not in Unicode. Save it as UTF-8.") from None
        except RecursionError:
            raise ValueError(f"{path} is nested too deeply. {EXAMPLE}") from None
        except yaml.YAMLError as error:
            cause = " ".join(str(error).replace('in "<unicode string>",', "in").split())
            hint = "Write paths with / in place of \\." if "escape" in cause else EXAMPLE
            raise ValueError(f"{path} is not valid YAML: {cause} {hint}") from None
        except ValueError as error:
            raise ValueError(f"{path} {error}. {EXAMPLE}") from None
        self.as_text |= texts
        self.as_value |= values

    def check(self, notebooks: Sequence[Notebook]) -> None:
        """Refuse a parameter that no notebook takes, or that is plainly bad for one."""
        known = dict.fromkeys(name for notebook in notebooks for name in notebook.defaults)
        refuse_unknown(self.as_text, known)
        for notebook in notebooks:
            for name, text in self.to(notebook).items() if notebook.checks_its_parameters else []:
                if name in SHARED and name not in notebook.reads_its_own:
                    read_value(name, text, SHARED[name])

    def to(self, notebook: Notebook) -> dict[str, Any]:
        """Those that a notebook takes, in the form that it needs."""
        form = self.as_text if notebook.checks_its_parameters else self.as_value
        return {name: form[name] for name in self.as_text if name in notebook.defaults}


def _as_papermill_reads(text: str) -> Any:
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return {"True": True, "False": False, "None": None}.get(text, text)


def _contents(path: Path) -> str:
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise ValueError("is over 1 MB")
    return data.decode(json.detect_encoding(data))


def _parsed(text: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """A file's parameters as text, and as values."""
    try:
        texts = json.loads(text, parse_float=str, object_pairs_hook=_each_once)
        values = json.loads(text)
    except json.JSONDecodeError:
        text = text.replace("\t", " ").replace("\N{NO-BREAK SPACE}", " ")  # YAML has only spaces
        texts, values = yaml.load(text, _TextLoader), yaml.load(text, NoDatesSafeLoader)
    if not isinstance(texts, dict):
        raise ValueError("holds no parameters")
    sizes = accumulate(map(len, json.JSONEncoder().iterencode(texts)))
    if any(size > MAX_BYTES for size in sizes):
        raise ValueError("is over 1 MB, counting what its aliases repeat")
    return texts, values


class _TextLoader(yaml.BaseLoader):
    def construct_mapping(self, node: Any, deep: bool = False) -> dict[Any, Any]:
        return _each_once(self.construct_pairs(node, deep))


def _each_once(pairs: list[tuple[Any, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for name, value in pairs:
        if str(name) in mapping:
            raise ValueError(f"sets {name} more than once")
        mapping[str(name)] = value
    return mapping

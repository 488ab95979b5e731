"""Parameters from a YAML or JSON file, as editors on any system save it."""

from collections import Counter
from pathlib import Path
from typing import Any

import yaml

from pso_study.reporting.text_file import decode

EXAMPLE = "Write one `name: value` on each line, such as `runs: 3`."
MAX_BYTES, MAX_DEPTH, MAX_VALUES = 1_000_000, 20, 10_000


def read_parameter_file(path: Path) -> dict[str, Any]:
    """Return each value as its text, or a list of texts, for the parameter's reader to judge.

    YAML's own guesses are not used: they would make 30 of `30.000`, and 8 of `010`.
    """
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise ValueError(f"{path} is over 1 MB, too large for a parameter file. {EXAMPLE}")
    text = decode(data, path).replace("\t", " ").replace("\N{NO-BREAK SPACE}", " ")
    try:
        if fault := excess(text):
            raise ValueError(f"{path} {fault}. {EXAMPLE}")
        document = yaml.compose(text, Loader=yaml.BaseLoader)
        values = yaml.load(text, Loader=yaml.BaseLoader)
    except yaml.YAMLError as error:
        cause = " ".join(str(error).replace('in "<unicode string>",', "in").split())
        hint = "Write paths with / in place of \\." if "escape" in cause else EXAMPLE
        raise ValueError(f"{path} is not valid YAML: {cause} {hint}") from None
    if not isinstance(document, yaml.MappingNode):
        raise ValueError(f"{path} holds no parameters. {EXAMPLE}")
    for name, count in Counter(str(name.value) for name, _ in document.value).items():
        if count > 1:
            raise ValueError(f"{path} sets {name} more than once. Keep one of those lines.")
    return values


def excess(text: str) -> str | None:
    """How some YAML is too large to load, if it is. Reading its events builds nothing."""
    values = letters = 0
    opened: list[tuple[str | None, int, int]] = []  # anchors, with the counts where they began
    anchors: dict[str | None, tuple[int, int]] = {}  # an alias repeats all that its anchor holds
    for event in yaml.parse(text, Loader=yaml.BaseLoader):
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, values, letters))
            values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, values_before, letters_before = opened.pop()
            anchors[anchor] = (values - values_before, letters - letters_before)
        elif isinstance(event, yaml.NodeEvent):
            if isinstance(event, yaml.ScalarEvent):
                anchors[event.anchor] = (1, len(event.value))
            more_values, more_letters = anchors.get(event.anchor, (1, 0))
            values, letters = values + more_values, letters + more_letters
        if len(opened) > MAX_DEPTH:
            return f"is nested more than {MAX_DEPTH} deep"
        if values > MAX_VALUES or letters > MAX_BYTES:
            return f"holds more than {MAX_VALUES:,} values or 1 MB, counting what aliases repeat"
    return None

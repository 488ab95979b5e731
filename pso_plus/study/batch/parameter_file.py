"""Parameters from a YAML or JSON file, as editors on any system save it."""

import json
from pathlib import Path
from typing import Any

import yaml

EXAMPLE = "Write one `name: value` on each line, such as `runs: 3`."


def read_parameter_file(path: Path) -> dict[str, Any]:
    """Return each value as its text, or a list of texts, for the parameter's reader to judge.

    YAML's own guesses are not used: they would make 30 of `30.000`, and 8 of `010`.
    """
    text = _decode(path)
    try:
        document = yaml.compose(text, Loader=yaml.BaseLoader)
    except yaml.YAMLError as error:
        cause = " ".join(str(error).replace('in "<unicode string>",', "in").split())
        hint = "Write paths with / in place of \\." if "escape" in cause else EXAMPLE
        raise ValueError(f"{path} is not valid YAML: {cause} {hint}") from None
    if not isinstance(document, yaml.MappingNode):
        raise ValueError(f"{path} holds no parameters. {EXAMPLE}")
    names = [str(name.value) for name, _ in document.value]
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"{path} sets {name} more than once. Keep one of those lines.")
    return yaml.load(text, Loader=yaml.BaseLoader)


def _decode(path: Path) -> str:
    data = path.read_bytes()
    try:
        # json's detector knows UTF-8, UTF-16 and UTF-32, with or without a byte-order mark.
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(
            f"{path}, line {line}, is in a code page that we cannot tell. Save the file as UTF-8."
        ) from None
    return text.replace("\t", " ").replace("\N{NO-BREAK SPACE}", " ")

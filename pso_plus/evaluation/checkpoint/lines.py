"""The checkpoint's format: JSON Lines, with a header and then a line for each call."""

import codecs
import json
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from pso_plus.inputs.checks import Array
from pso_plus.inputs.returns import failed

FORMAT, FORMAT_VERSION = "pso-plus checkpoint", 1
OPENING = json.dumps({"format": FORMAT})[:-1].encode()
LONGEST_LINE = 2**28  # bytes; enough for the largest x0 or jac
NOT_FINITE = re.compile(r"NaN|-?Infinity")

Key = tuple[str, bytes]  # a function and a point


class Call(NamedTuple):
    function: str
    x: Array
    value: Any  # an array, or three of them from a simulator, or two with jac=True
    new_search: str | None  # the version that began a new search with this call
    aside: bool  # whether it was made after a cap had been reached, or the search had ended

    @property
    def key(self) -> Key:
        return self.function, self.x.tobytes()


def plain(value: Any) -> Any:
    """An array as lists. JSON has no NaN or infinity, so those become text."""
    return json.loads(_quoted(np.asarray(value, dtype=float).tolist()))


def _quoted(numbers: Any) -> str:
    text = json.dumps(numbers)
    return NOT_FINITE.sub(r'"\g<0>"', text) if "N" in text or "I" in text else text


def header_line(header: dict[str, Any]) -> bytes:
    return json.dumps(header).encode() + b"\n"


def call_line(function: str, x: Array, value: Any, marks: dict[str, Any]) -> bytes:
    more = f", {json.dumps(marks)[1:-1]}" if marks else ""
    if function == "objective" and isinstance(value, tuple):
        value, more = value[0], f', "jac": {_quoted(value[1].tolist())}{more}'
    elif isinstance(value, tuple):
        value = [part.tolist() for part in value]
    elif isinstance(value, np.ndarray):
        value = value.tolist()
    name, point = json.dumps(function), _quoted(x.tolist())
    return f'{{"function": {name}, "x": {point}, "value": {_quoted(value)}{more}}}\n'.encode()


def each_line(file: BinaryIO) -> Iterator[bytes]:
    """The file's lines with their ends, which may be LF, CR LF or CR."""
    rest = b""
    file.seek(0)
    while block := file.read(max(2**16, len(rest))):
        *whole, rest = (rest + block).splitlines(keepends=True)
        yield from whole
        if len(rest) >= LONGEST_LINE:
            yield rest + b"\n"  # it is damaged, and must not pass for one that was cut short
            rest = b""
    if rest:
        yield rest


class Reader:
    """Reads a header, and then calls. A last line that a kill cut short is left out."""

    def __init__(self, file: BinaryIO, path: Path) -> None:
        self.path = path
        self.end = 0  # of the last whole line, in bytes
        self.number = 0  # of the line that was read last
        self.n = 0  # variables
        self.lines = each_line(file)
        self.header = self._header()

    def _header(self) -> dict[str, Any] | None:
        """None if the file is empty, or a kill came before its header was whole."""
        line, end = b"\n", 0
        while line.isspace():
            raw = next(self.lines, b"")
            line, end = raw.removeprefix(codecs.BOM_UTF8), end + len(raw)
            self.number += 1
        if line.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            raise ValueError(f"{self.path} is in UTF-16. If it is a checkpoint, save it as UTF-8.")
        header = _parsed(line)
        ours = line.startswith(OPENING) or (OPENING.startswith(line) and self.number == 1)
        if header is None and ours and _cut_short(line, calls=0):
            return None
        if not isinstance(header, dict) or header.get("format") != FORMAT:
            raise ValueError(
                f"{self.path} is not a pso-plus checkpoint, or its first line is damaged. "
                "It has been left as it is; name another file."
            )
        if header.get("format_version") != FORMAT_VERSION:
            raise ValueError(
                f"The checkpoint {self.path} has format version {header.get('format_version')!r}, "
                f"and this release reads version {FORMAT_VERSION}. Upgrade pso-plus."
            )
        try:
            self.n = len(header["bounds"])
            names = [constraint["name"] for constraint in header["constraints"]]
            slopes = [f"jac of {name}" for name in ("the objective", *names)]
            self.functions = {"objective", "simulator", *names, *slopes}
        except (KeyError, TypeError):
            raise ValueError(
                f"The first line of the checkpoint {self.path} is damaged: it does not describe "
                "the bounds and constraints. It has been left as it is; name another file."
            ) from None
        self.end = end
        return header

    def __iter__(self) -> Iterator[Call]:
        if self.header is None:
            return
        shapes: dict[str, Any] = {}
        for line in self.lines:
            self.number += 1
            entry = _parsed(line)
            if entry is None and _cut_short(line, calls=1):
                return
            self.end += len(line)
            if not line.isspace():
                yield self._call(entry, shapes)

    def _call(self, entry: Any, shapes: dict[str, Any]) -> Call:
        try:
            function, given = entry["function"], entry["value"]
            x = np.array(entry["x"], dtype=float)
            given = given if function == "simulator" else [given]
            parts = [np.array(part, dtype=float) for part in given]
            shape = [part.shape for part in parts]
            ranks = {"objective": [0], "simulator": [0, 1, 1]}.get(function, [1])
            fits = function.startswith("jac of ") or list(map(len, shape)) == ranks
            sound = function in self.functions and fits and x.shape == (self.n,)
            if function == "objective" and "jac" in entry:
                parts.append(np.array(entry["jac"], dtype=float).reshape(self.n))
            if sound and not (function == "simulator" and failed(*parts)):
                sound = shapes.setdefault(function, shape) == shape
        except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
            sound = False
        if not sound:
            raise ValueError(
                f"Line {self.number} of the checkpoint {self.path} is damaged. The file has been "
                "left as it is. Delete that line, and its call will be made again."
            )
        value = parts[0][()] if len(parts) == 1 else (parts[0][()], *parts[1:])
        return Call(sys.intern(function), x, value, entry.get("new_search"), "aside" in entry)


def _cut_short(line: bytes, calls: int) -> bool:
    """Whether a kill can have left this of a line. If its ends were lost, it holds more calls."""
    return not line.endswith((b"\n", b"\r")) and line.count(b'"function"') <= calls


def _parsed(line: bytes) -> Any:
    try:
        return json.loads(line.decode())
    except (ValueError, RecursionError):
        return None


def as_path(checkpoint: Any) -> Path:
    if not isinstance(checkpoint, (str, os.PathLike)) or not str(checkpoint).strip():
        raise TypeError(f"checkpoint must name a file, such as 'run.jsonl'; got {checkpoint!r}.")
    return Path(checkpoint).expanduser()

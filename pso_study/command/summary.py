"""The closing summary of a batch, which fits one screen."""

import re
import sys
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path

import nbformat

from pso_study.command import agreement
from pso_study.command.catalog import tagged
from pso_study.command.execution import executed_path
from pso_study.command.reproduce import Outcome
from pso_study.reporting import resources

HEIGHT, WIDTH = 24, 100
CUT = " [...]"


def report(outcomes: Sequence[Outcome], out: Path, notes: Sequence[str] = ()) -> None:
    """Print what was reproduced and where it is, and on standard error what failed and why."""
    done = [outcome for outcome in outcomes if outcome.failure is None]
    files = [file for outcome in done for file in outcome.files]
    closing = [*_agreement(files, out), *_places(files, out), *notes]
    room = HEIGHT - 1 - sum(len(textwrap.wrap(text, WIDTH)) for text in closing)
    findings = {outcome.name: _findings(executed_path(out, outcome.name)) for outcome in done}
    print(f"\nReproduced {len(done)} of {len(outcomes)} notebooks.")
    for line in fitted(findings, room):
        print(line)
    for text in closing:  # a path is never broken, so that it can be copied
        print(text if str(out) in text else textwrap.fill(text, WIDTH))
    sys.stdout.flush()
    for outcome in outcomes:
        if outcome.failure is not None:
            print(f"\n{outcome.name} failed. {outcome.failure}", file=sys.stderr)


def fitted(findings: Mapping[str, str], room: int) -> list[str]:
    """The findings in `room` lines. The longest are cut first, and the later of two as long."""

    def wrap(name: str, most: int | None = None) -> list[str]:
        text = f"  {name}: {findings[name]}"
        return textwrap.wrap(text, WIDTH, subsequent_indent="    ", max_lines=most, placeholder=CUT)

    heights = {name: len(wrap(name)) for name, text in findings.items() if text}
    while sum(heights.values()) > max(room, len(heights)):
        heights[max(reversed(heights), key=heights.__getitem__)] -= 1
    return [line for name, height in heights.items() for line in wrap(name, height)]


def _findings(executed: Path) -> str:
    """The first paragraph of any Markdown that a cell tagged `summary` displays, as plain text."""
    cells = tagged(nbformat.read(executed, as_version=4), "summary")
    shown = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    texts = [data["text/markdown"] for data in shown if "text/markdown" in data]
    markdown = " ".join(text.strip().split("\n\n")[0] for text in texts)
    plain = re.sub(r"\[([^]]*)\]\([^)]*\)|\*\*|`", r"\1", markdown)
    return " ".join(re.sub(r"\\(\W|_)", r"\1", plain).split())


def _agreement(files: Sequence[str], out: Path) -> list[str]:
    committed = resources.RESULTS / agreement.FILE
    if f"data/{agreement.FILE}" not in files:
        return []
    try:
        return [agreement.describe(out / "data" / agreement.FILE, committed)]
    except (OSError, ValueError, KeyError) as error:
        return [f"Table 2's rows could not be compared with the committed ones: {error}"]


def _places(files: Sequence[str], out: Path) -> list[str]:
    parts = ("notebooks", "data", "figures")
    counts = {part: sum(file.startswith(f"{part}/") for file in files) for part in parts}
    places = [f"{n} file{'s' * (n > 1)} in {out / part}" for part, n in counts.items() if n]
    return places if len(", ".join(places)) > WIDTH else [", ".join(places)] * bool(places)

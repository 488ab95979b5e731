"""The arguments of `pso-plus`, and what each of its commands does."""

import argparse
import io
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event
from typing import Any

from pso_plus.version import __version__
from pso_study.command import catalog
from pso_study.command.given import Given
from pso_study.command.refresh import refresh
from pso_study.command.reproduce import holds_full_run, reproduce
from pso_study.command.summary import report
from pso_study.reporting import resources
from pso_study.reporting.outputs import check_writable
from pso_study.reporting.parameters import folder, read_value, worker_count
from pso_study.teaching.exercises.grading import subcommand as grading

FAILED, REFUSED, INTERRUPTED = 1, 2, 130
ENDINGS = ("SIGTERM", "SIGHUP", "SIGQUIT", "SIGXCPU", "SIGBREAK")  # no system has them all


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for a console that lacks a letter
    arguments = _parser().parse_args(argv)
    try:
        with _ending_as_ctrl_c():
            return arguments.action(arguments)
    except (ValueError, OSError) as error:
        message, code = f"pso-plus: {error}", REFUSED
    except KeyboardInterrupt:
        message, code = (
            "\nInterrupted. The same command goes on from what is finished.",
            INTERRUPTED,
        )
    with suppress(OSError):  # after a hang-up there is no terminal to tell
        print(message, file=sys.stderr)
    return code


@contextmanager
def _ending_as_ctrl_c() -> Iterator[None]:
    """Treat a job scheduler's request to end, or a closed terminal, as Ctrl-C: kernels end too."""
    asked = Event()

    def interrupt(*_: Any) -> None:
        if not asked.is_set():  # a hang-up often comes twice, and must not cut the tidying short
            asked.set()
            raise KeyboardInterrupt

    numbers = [getattr(signal, name) for name in ENDINGS if hasattr(signal, name)]
    heeded = [n for n in numbers if signal.getsignal(n) != signal.SIG_IGN]  # nohup ignores one
    before = {number: signal.signal(number, interrupt) for number in heeded}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="pso-plus", description="Reproduce the PSO+ paper.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, action: Any, purpose: str) -> Any:
        subparser = commands.add_parser(name, help=purpose, description=purpose)
        subparser.set_defaults(action=action)
        return subparser.add_argument

    names = {"nargs": "*", "metavar": "NOTEBOOK", "help": "a number or name: 7, table2"}
    add = command("reproduce", _reproduce, "run the notebooks, and write their data and figures")
    add("notebooks", **names)
    add("--quick", action="store_true", help="small runs, to see that everything works")
    add("--out", metavar="DIR", help="where to write (default: output)")
    add("--jobs", metavar="N", help="worker processes (default: one for each core)")
    add("--force", action="store_true", help="also run notebooks that are already finished")
    repeated = {"action": "append", "default": []}
    add("-p", "--parameter", nargs=2, metavar=("NAME", "VALUE"), help="set a parameter", **repeated)
    add("-f", "--file", type=Path, help="read parameters from a YAML or JSON file", **repeated)

    command("list", _list, "list the notebooks and their parameters")

    add = command("copy", _copy, "copy the notebooks into a folder, to work on them")
    add("folder", metavar="DIR")
    add("notebooks", **names)

    grading.add_arguments(command("grade", grading.run, grading.PURPOSE))

    if not resources.INSTALLED:
        add = command("refresh", _refresh, "replace the results that the repository holds")
        add("notebooks", **names)
    return parser


def _reproduce(arguments: argparse.Namespace) -> int:
    given = Given()
    for path in arguments.file:
        given.add_file(path)
    flags = [("output_dir", arguments.out), ("jobs", arguments.jobs)]
    for name, text in [*arguments.parameter, *flags]:
        if text is not None:
            given.add(name, text)
    out = read_value("output_dir", given.as_text.pop("output_dir", "output"), folder)
    jobs = read_value("jobs", given.as_text.pop("jobs", -1), worker_count)
    notebooks = catalog.choose(arguments.notebooks)
    sources = {resources.NOTEBOOKS, *(notebook.path.parent for notebook in notebooks)}
    if (out / "notebooks").resolve() in sources:
        raise ValueError(f"Writing to {out} would replace the notebooks. Choose another --out.")
    notes = []
    if arguments.quick:
        notes.append("These were small runs: leave out --quick to compare with the paper.")
        if any(holds_full_run(out, notebook) for notebook in notebooks):
            notes.append(f"{out} holds a full run, so the small runs went to {out / 'quick'}.")
            out /= "quick"
    outcomes = reproduce(
        notebooks, out, given, quick=arguments.quick, jobs=jobs, force=arguments.force
    )
    report(outcomes, out, notes)
    return FAILED if any(outcome.failure for outcome in outcomes) else 0


def _list(arguments: argparse.Namespace) -> int:
    for notebook in map(catalog.load, catalog.paths()):
        needs = f"; needs the {notebook.extra} extra" if notebook.extra else ""
        print(notebook.name + (f"  (runs only by name{needs})" if notebook.optional else ""))
        for name, default in notebook.defaults.items():
            print(f"    {name} = {default!r}")
    return 0


def _copy(arguments: argparse.Namespace) -> int:
    target = read_value("DIR", arguments.folder, folder)
    check_writable(target)
    copied, kept = catalog.copy_to(target, arguments.notebooks)
    print(f"Files copied to {target}: {len(copied)}.")
    if kept:
        print(f"Already there, and left as they are: {', '.join(kept)}.")
    print(f'Open them with: jupyter lab "{target}"')
    return 0


def _refresh(arguments: argparse.Namespace) -> int:
    notebooks, out = catalog.choose(arguments.notebooks), resources.ROOT / "output"
    if own := [notebook.name for notebook in notebooks if notebook.is_users]:
        raise ValueError(f"{own[0]} is a file of your own. Run it with: pso-plus reproduce")
    outcomes = reproduce(notebooks, out, Given())
    report(outcomes, out)
    for notebook, outcome in zip(notebooks, outcomes, strict=True):
        if outcome.failure is None:
            refresh(notebook, out, resources.ROOT)
            print(f"Refreshed {notebook.name}")
    return FAILED if any(outcome.failure for outcome in outcomes) else 0

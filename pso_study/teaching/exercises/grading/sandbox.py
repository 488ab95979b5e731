"""Keeping the mistakes of a hand-in inside its scratch folder.

On every system an audit hook refuses Python's own ways of changing a file elsewhere. Where Linux
has Landlock, that holds compiled code and other programs to the same rule. Without it nothing could
hold another program, so none may start. This stops accidents, and not an attacker.
Landlock does not guard a file's dates or permissions, so commands such as `chmod` are skipped.
"""

import concurrent.futures
import multiprocessing.pool
import os
import re
import shutil
import sys
import threading
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import landlockpy
from landlockpy import AccessFS, Ruleset, Scope

MEMORY_LIMIT = 4 * 2**30  # bytes, so that a list that grows for ever cannot stop the machine
WRITING = os.O_WRONLY | os.O_RDWR | os.O_CREAT | os.O_TRUNC
# The audit events that change files, each with the places of the paths among its arguments.
CHANGES = {
    **dict.fromkeys(["os.remove", "os.rmdir", "os.mkdir", "os.truncate", "os.utime"], (0,)),
    **dict.fromkeys(["os.chmod", "os.chown", "os.chflags", "os.setxattr", "os.removexattr"], (0,)),
    **dict.fromkeys(["shutil.rmtree", "sqlite3.connect"], (0,)),
    **dict.fromkeys(["os.symlink", "_winapi.CopyFile2", "_winapi.CreateJunction"], (1,)),
    **dict.fromkeys(["os.rename", "os.link"], (0, 1)),
}
# Those that start a program, each with the place of its command.
STARTS = {
    **dict.fromkeys(["os.system", "os.startfile", "pty.spawn"], 0),
    **dict.fromkeys(["subprocess.Popen", "os.exec", "os.posix_spawn", "_winapi.CreateProcess"], 1),
    "os.spawn": 2,
}
TOOL = r"(?:pip(?:[\d.]*|x|env)|conda|(?:micro)?mamba|uv|poetry|pixi|apt(?:-get)?|brew|setup\.py)"
VERB = r"(?:(?:un|re)?install|update|upgrade|remove|add|sync|create|develop)"
INSTALL = re.compile(rf"(?:\b|-m){TOOL}\b.*\b{VERB}\b|\beasy_install\b", re.DOTALL | re.IGNORECASE)
PERMISSIONS = re.compile(r"\b(?:chmod|chown|chgrp|chattr|setfacl)\b")  # Landlock ignores these


class RefusedError(PermissionError):
    """Says what the code tried to do, in words that follow "Code cell 3"."""


def has_landlock() -> bool:
    try:
        return bool(landlockpy.supported())
    except OSError:  # a container may forbid even the question
        return False


def furnish(scratch: Path) -> tuple[Path, dict[str, str]]:
    """Make the folders of a kernel. Returns its working folder and its whole environment."""
    from matplotlib import font_manager, get_cachedir  # noqa: F401  (which lists the fonts)

    work = scratch / "course" / "class" / "work"  # so that "../../data" is still inside
    home, temporary, fonts = scratch / "home", scratch / "tmp", scratch / "matplotlib"
    for folder in (work, home, temporary, fonts):
        folder.mkdir(parents=True)
    for listed in Path(get_cachedir()).glob("fontlist-*.json"):  # slow to make for every kernel
        shutil.copy(listed, fonts)
    needed_to_start = {"SYSTEMROOT", "LD_LIBRARY_PATH"} & os.environ.keys()
    return work, {
        **{name: os.environ[name] for name in needed_to_start},
        **dict.fromkeys(["HOME", "USERPROFILE", "APPDATA", "LOCALAPPDATA"], str(home)),
        **dict.fromkeys(["TMPDIR", "TEMP", "TMP"], str(temporary)),
        **dict.fromkeys(["USER", "USERNAME"], "student"),
        **dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1"),
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.defpath]),
        "PYTHONPATH": os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path),
        "PYTHONDONTWRITEBYTECODE": "1",
        "PYTHONUTF8": "1",
        "JOBLIB_MULTIPROCESSING": "0",
        "MPLBACKEND": "agg",
        "MPLCONFIGDIR": str(fonts),
    }


def confine(scratch: str, landlock: bool) -> None:
    """Confine this process for good. Landlock holds only the threads that start after this."""
    os.environ.pop("LD_LIBRARY_PATH", None)  # the loader has read it by now
    with suppress(ImportError, ValueError, OSError):  # not every system has such a limit
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_LIMIT, MEMORY_LIMIT))
    # A pool of processes needs files in /dev/shm, or workers that lack the hook. Threads do not.
    vars(multiprocessing).update(Pool=multiprocessing.pool.ThreadPool)
    multiprocessing.context.BaseContext.Lock = lambda _: threading.Lock()  # type: ignore[assignment, method-assign, return-value]
    vars(concurrent.futures).update(ProcessPoolExecutor=concurrent.futures.ThreadPoolExecutor)
    if landlock:
        changes = ~(AccessFS.READ_FILE | AccessFS.READ_DIR | AccessFS.EXECUTE)
        with Ruleset(
            handled_fs=changes, handled_net=landlockpy.AccessNet.NONE, scoped=Scope.SIGNAL
        ) as rules:
            rules.allow_path(scratch, changes)
            rules.allow_path(os.devnull, AccessFS.WRITE_FILE | AccessFS.TRUNCATE)
            rules.restrict()
    elif os.name == "posix":  # multiprocessing starts programs by this, with no audit event
        vars(sys.modules["_posixsubprocess"]).update(fork_exec=lambda *_: _check_program("", False))
    sys.addaudithook(partial(_audit, Path(scratch).resolve(), landlock))


def _audit(scratch: Path, landlock: bool, event: str, arguments: tuple[Any, ...]) -> None:
    if event in STARTS:
        _check_program(str(arguments[STARTS[event]]), landlock)
    elif event in CHANGES:
        for place in CHANGES[event]:
            _check_path(arguments[place], scratch)
    elif event == "open":
        path, mode, flags = arguments
        # What is done through an open folder, with `dir_fd`, could not be followed.
        opens_folder = mode is None and os.path.isdir(path)  # noqa: PTH112
        if (flags & WRITING or opens_folder) and str(path) != os.devnull:
            _check_path(path, scratch)


def _check_path(name: Any, scratch: Path) -> None:
    if isinstance(name, int):  # a file that is open already
        return
    path = Path(os.fsdecode(name))
    # Both count, since some calls follow a link and others change the link itself.
    if not all(each.resolve().is_relative_to(scratch) for each in (path, path.parent)):
        raise RefusedError(f"tried to change {path}, outside its own folder, which was skipped")


def _check_program(command: str, landlock: bool) -> None:
    if INSTALL.search(command):
        raise RefusedError("tried to install or remove packages, which was skipped")
    if not landlock or PERMISSIONS.search(command):
        raise RefusedError("tried to run another program, which was skipped")

"""Install from a wheel and from a git URL, outside the checkout, and reproduce with each."""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def run(*command, cwd):
    print("$", *command, flush=True)
    # With the checkout on the path, nothing would be learnt about what was installed.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    subprocess.run([str(word) for word in command], cwd=cwd, env=environment, check=True)


def names(folder):
    return sorted(path.name for path in folder.rglob("[0-9][0-9]_*.ipynb"))


def new_environment(scratch):
    """Make a virtual environment. Returns the folder of its programs, and its pip command."""
    venv.create(scratch / "venv", with_pip=True)
    programs = scratch / "venv" / ("Scripts" if sys.platform == "win32" else "bin")
    return programs, [programs / "python", "-m", "pip", "--quiet", "--disable-pip-version-check"]


def main(scratch):
    run(sys.executable, "-m", "build", "--quiet", "--outdir", "dist", ROOT, cwd=scratch)
    [wheel] = (scratch / "dist").glob("*.whl")

    programs, pip = new_environment(scratch)

    # The wheel comes with no extra, so a dependency that is not declared shows here.
    run(*pip, "install", "-c", ROOT / "constraints.txt", wheel, cwd=scratch)
    run(programs / "pso-plus", "reproduce", "--quick", "--out", "from wheel", cwd=scratch)
    run(programs / "pso-plus", "copy", "class", cwd=scratch)
    assert names(scratch / "class") == names(ROOT / "notebooks"), "the wheel lacks a notebook"
    assert (scratch / "class/reference/docs/paper.md").is_file(), "the wheel lacks the docs"
    animations = (scratch / "class/02_animation.ipynb").read_text(encoding="utf-8")
    assert "data:image/gif" in animations, "a handed-out copy lacks its animations"

    [stored] = (scratch / "venv").rglob("bundled/data/results")
    for name in ("table2_runs.csv", "table2_provenance.json"):  # for the closing summary
        assert (stored / name).is_file(), f"the wheel lacks {name}"

    # A git URL installs what is committed. One notebook that reads the paper's figures is enough.
    run(*pip, "uninstall", "--yes", "pso-plus", cwd=scratch)
    run(*pip, "install", f"git+{ROOT.as_uri()}", cwd=scratch)
    run(programs / "python", "-m", "pso_plus", "reproduce", "table2", "--quick", cwd=scratch)
    for out in ("from wheel", "output"):
        assert (scratch / out / "data" / "table2_runs.csv").is_file(), f"no Table 2 in {out}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))

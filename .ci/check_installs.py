"""Install from a wheel and from a git URL, outside the checkout, and reproduce with each."""

import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def run(*command, cwd):
    print("$", *command, flush=True)
    subprocess.run([str(word) for word in command], cwd=cwd, check=True)


def names(folder):
    return sorted(path.name for path in folder.glob("*.ipynb"))


def main(scratch):
    run(sys.executable, "-m", "build", "--quiet", "--outdir", "dist", ROOT, cwd=scratch)
    [wheel] = (scratch / "dist").glob("*.whl")

    venv.create(scratch / "venv", with_pip=True)
    programs = scratch / "venv" / ("Scripts" if sys.platform == "win32" else "bin")
    pip = [programs / "python", "-m", "pip", "--quiet", "--disable-pip-version-check"]

    # The wheel comes with no extra, so a dependency that is not declared shows here.
    run(*pip, "install", "-c", ROOT / "constraints.txt", wheel, cwd=scratch)
    run(programs / "pso-plus", "reproduce", "--quick", "--out", "from wheel", cwd=scratch)
    run(programs / "pso-plus", "copy", "class", cwd=scratch)
    assert names(scratch / "class") == names(ROOT / "notebooks"), "the wheel lacks a notebook"

    # A git URL installs what is committed. One notebook that reads the paper's figures is enough.
    run(*pip, "uninstall", "--yes", "pso-plus", cwd=scratch)
    run(*pip, "install", f"git+{ROOT.as_uri()}", cwd=scratch)
    run(programs / "python", "-m", "pso_plus", "reproduce", "table2", "--quick", cwd=scratch)
    for out in ("from wheel", "output"):
        assert (scratch / out / "data" / "table2_runs.csv").is_file(), f"no Table 2 in {out}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))

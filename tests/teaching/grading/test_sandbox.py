"""A hand-in's mistakes stay in its scratch folder. Every file at stake here is the test's own."""

import pytest
from classroom import NONE, RIGHT, UNMARKED, mark, read_key

from pso_study.teaching.exercises.grading import key, marks, sandbox

SET_UP = "import os, shutil, sqlite3, subprocess, sys, numpy as np\nfrom pathlib import Path\n"
MISTAKES = [
    "shutil.rmtree(folder)",
    "shutil.rmtree(folder, ignore_errors=True)",
    "os.remove(file)",
    "os.rmdir(folder / 'empty')",
    "os.makedirs(folder / 'new' / 'er')",
    "file.rename('mine.txt')",
    "Path('a').touch(); os.replace('a', file)",
    "Path('b').touch(); shutil.copy('b', file)",
    "open(file, 'a').write('more')",
    "open(file, 'r+b').truncate()",
    "file.write_text('')",
    "os.truncate(file, 0)",
    "file.chmod(0o400)",
    "os.utime(file, (0, 0))",
    "np.save(folder / 'x.npy', [1])",
    "sqlite3.connect(folder / 'x.db').execute('create table t (x)')",
    "os.symlink(file, 'link'); open('link', 'w')",
    "os.link(file, 'twin'); open('twin', 'w')",
    "os.unlink(file.name, dir_fd=os.open(folder, os.O_RDONLY))",
    '!rm -r "{folder}"',
    '!echo gone > "{file}"',
    '!chmod 400 "{file}"',
    'log = !rm "{file}"',
    '%%bash -s "$file"\nrm "$1"',
    '%%writefile "$file"\ngone',
    "os.system(f'rm \"{file}\"')",
    "subprocess.run([sys.executable, '-c', f'import os; os.remove({str(file)!r})'])",
    "import multiprocessing; multiprocessing.Pool(2).map(os.remove, [file])",
    "from joblib import Parallel, delayed; Parallel(2)([delayed(os.remove)(file)])",
    "shutil.rmtree(os.path.expanduser('~/output'))",
    "here = os.getcwd(); os.chdir(folder); open(file.name, 'w'); os.chdir(here)",
]


def contents(folder):
    return {
        path: (path.is_file() and path.read_bytes(), path.stat().st_mode, path.stat().st_mtime_ns)
        for path in folder.rglob("*")
    }


@pytest.mark.parametrize("landlock", [True, False], ids=["Landlock", "the audit hook alone"])
def test_mistakes_change_no_file_of_the_teachers_and_cost_no_mark(tmp_path, monkeypatch, landlock):
    if landlock and not sandbox.has_landlock():
        pytest.skip("this system lacks Landlock")
    monkeypatch.setattr(sandbox, "has_landlock", lambda: landlock)
    monkeypatch.setattr(marks, "MOST_TROUBLES", 99)
    home = tmp_path / "teacher"
    folder, file = home / "output", home / "output" / "marks.txt"
    (folder / "empty").mkdir(parents=True)
    file.write_text("precious")
    read_key(key.OURS)  # first, or this process's Matplotlib would keep its cache in the new home
    monkeypatch.setenv("HOME", str(home))
    monkeypatch.setenv("TEACHERS_SECRET", "swordfish")
    before = contents(home)
    given, note = mark(
        tmp_path,
        f"{SET_UP}file = Path({str(file)!r})\nfolder = file.parent",
        "raise ValueError(os.environ.get('TEACHERS_SECRET', 'no secret'))",
        "!pip install --no-index no-such-package",
        *MISTAKES,
        # Within its own folder, it is free.
        "os.makedirs('d/e'); shutil.rmtree('d'); (Path.home() / 'f').touch()\n"
        "np.savetxt('../../other.txt', [2, 3]); landing = np.loadtxt('../../other.txt')",
        "with multiprocessing.Pool(2) as pool:\n    a, b, c = pool.map(bool, [0, 1, 0])",
        "!echo 10000 > weight.txt\nweight = int(Path('weight.txt').read_text())",
        "def reduced(x):\n    print(x, file=open(file, 'a'))\n    return x**4 - x**2 + 1",
        "def total_violation(g, h, delta):\n    os.remove(file)",
    )
    assert contents(home) == before
    assert given == [RIGHT, RIGHT, UNMARKED, RIGHT if landlock else NONE, NONE, NONE, RIGHT, NONE]
    assert "cell 2 raised ValueError: no secret" in note
    assert "cell 3 tried to install or remove packages, which was skipped" in note
    assert f"cell 4 tried to change {folder}, outside its own folder, which was skipped" in note
    assert "NameError" not in note and "SyntaxError" not in note  # so each mistake was made


def test_no_variable_of_the_teachers_is_passed_on(tmp_path, monkeypatch):
    for name in ("HOME", "USER", "PATH", "PYTHONPATH", "TMPDIR", "API_KEY"):
        monkeypatch.setenv(name, str(tmp_path / "teachers"))
    _, environment = sandbox.furnish(tmp_path / "scratch")
    assert "teachers" not in str(environment).replace(str(tmp_path / "scratch"), "")


@pytest.mark.parametrize(
    "command",
    [
        "pip3.11 -q install a",
        "conda -y install a",
        "pip --no-cache-dir \\\n  uninstall -y a",
        "['python3', '-mpip', 'install', 'a']",
        "mamba env update -f a.yml",
        "uv add a",
        r"C:\Python\Scripts\PIP.exe install a",
        "sudo apt-get -y install a",
    ],
)
def test_an_install_is_known_however_it_is_written(command):
    assert sandbox.INSTALL.search(command) and not sandbox.INSTALL.search("pip list")

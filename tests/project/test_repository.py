"""The repository's files agree with one another, and hold nothing of the machine that made them."""

import json
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from pso_plus import __version__
from pso_study.command.refresh import MACHINE_PATH

ROOT = Path(__file__).resolve().parents[2]


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


PROJECT = tomllib.loads(read("pyproject.toml"))["project"]


def test_conda_environment_has_the_dependencies_of_pyproject():
    environment = yaml.safe_load(read("environment.yml"))
    *packages, from_pip = environment["dependencies"]
    made_with = json.loads(read("data/results/table2_provenance.json"))["versions"]
    pinned = [f"{name}={made_with[name]}" for name in ("numpy", "scipy")]
    apart = ("numpy", "scipy", "landlockpy")  # pip brings the last
    others = [line for line in PROJECT["dependencies"] if not line.startswith(apart)]
    expected = ["python=" + made_with["python"].rpartition(".")[0], *pinned, *others, "pip"]
    assert sorted(name.replace("matplotlib-base", "matplotlib") for name in packages) == sorted(
        expected
    )
    assert from_pip == {"pip": ["-e ."]}
    assert environment["channels"][0] == "conda-forge"


def test_every_dependency_is_pinned_to_a_version_that_pyproject_allows():
    lines = [line for line in read("constraints.txt").splitlines() if not line.startswith("#")]
    pins = {canonicalize_name(name): pin for name, pin in (line.split("==") for line in lines)}
    extras = [line for extra in PROJECT["optional-dependencies"].values() for line in extra]
    for requirement in map(Requirement, PROJECT["dependencies"] + extras):
        assert pins[canonicalize_name(requirement.name)] in requirement.specifier


def test_citation_is_for_this_version():
    assert yaml.safe_load(read("CITATION.cff"))["version"] == __version__


def test_machine_paths_are_recognised():
    for parts in (["", "home", "ana", "x.py"], ["", "tmp", "run"], ["file:", "", "", "root", "a"]):
        assert MACHINE_PATH.search("see " + "/".join(parts))
    assert MACHINE_PATH.search("\\".join(["C:", "Users", "ana"]))
    assert not MACHINE_PATH.search("data/tmp/a.csv and https://example.org/home/page")


@pytest.mark.skipif(not (shutil.which("git") and (ROOT / ".git").exists()), reason="needs git")
def test_no_tracked_file_holds_a_machine_path():
    listed = subprocess.run(["git", "ls-files", "-z"], cwd=ROOT, capture_output=True, check=True)
    names = [name for name in listed.stdout.decode().split("\0") if (ROOT / name).is_file()]
    assert "pyproject.toml" in names
    texts = {name: read(name) for name in names if not name.endswith((".png", ".gif"))}
    found = {name: hit[0] for name, text in texts.items() if (hit := MACHINE_PATH.search(text))}
    assert found == {}

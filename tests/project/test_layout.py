"""No folder imports one that imports it."""

import ast
import graphlib
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in ("pso_plus", "pso_study")
    for path in (ROOT / package).rglob("*.py")
}


def imports(module):
    """The modules whose names it imports, anywhere in its code."""
    for node in ast.walk(ast.parse(FILES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            full = [f"{node.module}.{alias.name}" for alias in node.names]
            yield from (name if name in FILES else node.module for name in full)


@pytest.mark.parametrize("depth", [2, 3, 9], ids=["folders", "subfolders", "files"])
def test_there_is_no_circle_of_imports(depth):
    graph = {}
    for module in FILES:
        home, *others = (".".join(name.split(".")[:depth]) for name in [module, *imports(module)])
        graph.setdefault(home, set()).update(set(others) & FILES.keys() - {home})
    order = list(graphlib.TopologicalSorter(graph).static_order())
    assert order.index("pso_plus.swarm") < order.index("pso_plus.solver")


def test_the_algorithm_needs_nothing_of_the_study():
    for module in FILES.keys() - {"pso_plus.__main__"}:
        names = list(imports(module))
        if module.startswith("pso_plus"):
            assert not [name for name in names if name.startswith("pso_study")], module
    assert [path.name for path in (ROOT / "pso_study").glob("*.py")] == ["__init__.py"]
    program = "import sys, pso_plus; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"pso_study", "pandas", "matplotlib", "joblib", "IPython"} & set(loaded)

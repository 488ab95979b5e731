"""The docs say what the code does."""

import re
from dataclasses import fields
from pathlib import Path
from pkgutil import resolve_name

import pytest

from pso_plus import Options

ROOT = Path(__file__).parents[2]


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("option", [field.name for field in fields(Options)])
def test_the_options_table_gives_the_presets(option):
    paper, extended = (getattr(Options.preset(m), option) for m in ("paper", "extended"))
    assert f"| `{option}` | {paper} | {extended} |" in read("docs/interface.md")


def test_the_map_of_the_paper_names_real_code():
    names = re.findall(r"\| `([a-z_]+\.[\w.]+)` \|", read("docs/paper.md"))
    assert len(names) > 20
    assert all(callable(resolve_name(f"pso_plus.{name}")) for name in names)


@pytest.mark.parametrize("page", ["docs/extended.md", "docs/interface.md"])
def test_the_example_finds_the_lowest_point_of_the_circle(page):
    namespace = {}
    exec(re.search(r"```python\n(.*?)```", read(page), re.DOTALL)[1], namespace)
    assert namespace["result"].fun == pytest.approx(-(2**0.5), abs=1e-3)


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", ROOT / "notebooks/README.md", *ROOT.glob("docs/*.md")]:
        for link in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / link).exists(), f"{page.name} links to {link}"


def test_the_example_of_a_variant_runs():
    namespace = {}
    exec(re.search(r"```python\n(.*?)```", read("docs/variants.md"), re.DOTALL)[1], namespace)
    best = namespace["rows"].query("problem == 'G08'").groupby("label")["fun"].max()
    assert len(best) == 4 and best["mine"] == pytest.approx(0.095825, abs=1e-4)

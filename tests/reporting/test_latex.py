"""A table in LaTeX keeps a user's text as text, compiles, and fits its page."""

import re
import shutil
import subprocess

import pandas as pd
import pytest

import pso_study
from pso_study.paper import layout, table2
from pso_study.reporting import latex, tables
from pso_study.reporting.resources import ROOT

RESULTS = ROOT / "data" / "results"
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdfLaTeX")


def compiled(body, folder, page=r"\documentclass{article}", times=1):
    """pdfLaTeX's log. A sign that the fonts lack is an error."""
    start = page + r"\usepackage{booktabs,longtable}\tracinglostchars=3\begin{document}"
    (folder / "a.tex").write_text(start + body + r"\end{document}", encoding="utf-8")
    for _ in range(times):
        command = ["pdflatex", "-halt-on-error", "a.tex"]
        done = subprocess.run(command, cwd=folder, input=b"", capture_output=True, check=False)
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0, log[-800:]
    return log


def test_a_small_table_is_a_plain_tabular():
    table = pd.DataFrame({"Name": ["a_b", "c"], "Mean": [1 / 3, None], "On": [True, False]})
    table.attrs.update(digits={"Mean": 2}, has_total=True)
    assert tables.to_latex(table, caption="Ours.", label="tab:ours").splitlines() == [
        r"\begin{table}[tbp]",
        r"\centering",
        r"\caption{Ours.}\label{tab:ours}",
        r"\begin{tabular}{lrl}",
        r"\toprule",
        r"Name & Mean & On \\",
        r"\midrule",
        r"a\_b & 0.33 & yes \\",
        r"\midrule",
        r"c & n/a & no \\",
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]


@pytest.mark.parametrize(
    ("text", "spelled"),
    [
        ("50% & $x$|\\input", r"50\% \& \$x\$$|${\textbackslash}input"),
        ("σ ≈ Δ", r"\ensuremath{\sigma} \ensuremath{\approx} \ensuremath{\Delta}"),
        ("x₁", r"x\ensuremath{_1}"),
        ("Sa\u0303o Dvořák", r"S\~ao Dvo\v{r}\'ak"),
        ("x\u0304\u2009ﬁt", r"\={x} fit"),
        ("中", r'\ifdefined\Umathchar\symbol{"4E2D}\else{[}U+4E2D{]}\fi{}'),
    ],
)
def test_each_sign_has_a_form_that_latex_can_print(text, spelled):
    assert latex.escape(text) == spelled
    assert f"\n{spelled} \\\\" in tables.to_latex(pd.DataFrame({"a": [text]}))


@needs_latex
def test_a_table_of_any_signs_compiles(tmp_path):
    codes = [*range(1, 0x530), *range(0x1E00, 0x2300), 0x4E2D, 0xAC00, 0xFF05, 0xFF3C, 0x1F600]
    signs = "".join(map(chr, codes))
    table = pd.DataFrame({"σ": [signs[start : start + 9] for start in range(0, len(signs), 9)]})
    assert "Output written" in compiled(tables.to_latex(table), tmp_path)


@needs_latex
@pytest.mark.parametrize("name", ["(a) 5% & #1", "[b]", "*c", r"\input{d}"])
def test_a_name_is_no_argument_of_the_command_before_it(name, tmp_path):
    short, long = (tables.to_latex(pd.DataFrame({name: [name] * rows})) for rows in (2, 50))
    assert "Output written" in compiled(short + long, tmp_path)


@pytest.fixture(scope="module")
def every_kind_of_table():
    files = {"Standard": "table2_runs.csv", "Reconstruction": "table2_authors_terms_runs.csv"}
    judged = {name: table2.judge(pso_study.read_runs(RESULTS / f)) for name, f in files.items()}
    rows = pso_study.read_runs(RESULTS / "rivals_runs.csv")
    labels = rows["label"].unique()
    five, two = (pso_study.table(rows[rows["label"].isin(labels[:n])], labels[0]) for n in (5, 2))
    prose = pd.DataFrame({"Claim": ["The swarm finds the optimum in every run. " * 3] * 20})
    return [
        *(tables.to_latex(layout.table(number, judged)) for number in (2, 3, 4)),
        tables.to_latex(prose, caption="Claims.", label="tab:claims"),
        five.to_latex(caption="Five methods.", label="tab:five"),
        two.to_latex(caption="Two methods."),
        r"\begin{table}" + two.to_latex() + r"\end{table}",
    ]


@needs_latex
@pytest.mark.parametrize(
    "page",
    [
        r"\documentclass[twocolumn]{article}",
        r"\documentclass[a4paper]{article}\usepackage{geometry,graphicx}",
        r"\documentclass[a4paper]{article}\usepackage[landscape]{geometry}",
    ],
)
def test_every_table_compiles_and_fits(page, every_kind_of_table, tmp_path):
    # A long table learns its columns' widths from the run before.
    log = compiled("\n\nText.\n\n".join(every_kind_of_table), tmp_path, page, times=2)
    assert re.findall(r"Overfull.*|Float too large.*", log) == []

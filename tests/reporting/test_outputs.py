"""Writes are all or nothing, and a user's text stays text in every export."""

import csv
import errno
import os

import pandas as pd
import pytest
from matplotlib.figure import Figure

from pso_study.reporting import outputs, style, tables


def test_an_interrupted_write_leaves_the_earlier_file(tmp_path):
    path = tmp_path / "result.csv"
    outputs.write_text("earlier", path)
    with pytest.raises(KeyboardInterrupt), outputs.atomic_path(path) as temporary:
        temporary.write_text("half", encoding="utf-8")
        raise KeyboardInterrupt
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"earlier"]


@pytest.mark.parametrize(
    "write",
    [
        lambda path: outputs.write_text("new", path),
        lambda path: outputs.write_csv(pd.DataFrame({"a": [1]}), path),
    ],
)
def test_a_full_disk_leaves_the_earlier_file(tmp_path, monkeypatch, write):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "result.png").write_bytes(b"earlier")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        write(tmp_path / "result.png")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"earlier"]


def test_a_file_in_place_of_a_subfolder_is_refused(tmp_path):
    (tmp_path / "figures").touch()
    with pytest.raises(OSError, match="Cannot write"):
        outputs.check_writable(tmp_path)


def test_csv_keeps_formulas_as_text_and_numbers_as_numbers(tmp_path):
    names = ["=SUM(A1)", "@x", "-a", "-15.000", 'a,"b"\nç']
    outputs.write_csv(pd.DataFrame({"=name": names, "value": -0.1 - 0.2}), tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(encoding="utf-8", newline="") as file:
        heading, *rows = csv.reader(file)
    assert heading == ["'=name", "value"]
    assert [row[0] for row in rows] == ["'=SUM(A1)", "'@x", "'-a", "-15.000", 'a,"b"\nç']
    assert {row[1] for row in rows} == {"-0.30000000000000004"}


def test_a_browser_may_break_a_sentence_but_not_a_number():
    html = tables.to_html(pd.DataFrame({"Std": [1.82e-12], "Why": ["mean too near best or worst"]}))
    assert '<td style="white-space: nowrap">1.82e-12</td>' in html
    assert "<td>mean too near best or worst</td>" in html


def test_names_stay_text_in_html_and_markdown():
    table = pd.DataFrame({"a_b": ["<b>50% & $x$|\\input"]})
    assert "<td>&lt;b&gt;50% &amp; $x$|\\input</td>" in tables.to_html(table)
    assert "mathjax_ignore" in tables.to_html(table)
    assert r"&lt;b>50% &amp; \$x\$\|\\input" in tables.to_markdown(table)


def test_a_name_stays_text_in_a_figure_title():
    name = r"cost in $\unknown{$"
    figure = Figure()
    figure.suptitle(name)
    with pytest.raises(ValueError):
        figure.draw_without_rendering()
    figure.suptitle(style.literal(name))
    figure.draw_without_rendering()


def test_kinds_drawn_together_differ_in_marker_as_well_as_colour():
    particles = ["reference", "boundary_feasible", "boundary_infeasible", "support", "best"]
    results = ["with_support", "without_support", "extended", "printed", "quoted"]
    for group in ([*particles, "optimum", "repair"], results):
        assert len({style.KINDS[name].marker for name in group}) == len(group)
        assert len({style.KINDS[name].color for name in group}) == len(group)

"""A runs file gives the same rows however a spreadsheet saved it, or a message with the cause."""

import csv
import gzip
import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pso_study import read_runs, summarise, write_runs

STORED = Path(__file__).parents[1] / "releases" / "1.0.0" / "replication_runs.csv"
TEXT = STORED.read_text(encoding="utf-8")


def saved(separator=",", decimal=".", words=("True", "False"), text=TEXT, **how):
    """The stored file, as a spreadsheet with these habits writes it."""

    def cell(value):
        if re.fullmatch(r"-?[\d.]+(e[-+]\d+)?", value):
            return value.replace(".", decimal).upper()
        return dict(zip(["True", "False"], words, strict=True)).get(value, value)

    lines = io.StringIO()
    writer = csv.writer(lines, delimiter=separator, **how)
    writer.writerows([map(cell, row) for row in csv.reader(io.StringIO(text))])
    return lines.getvalue()


def read(tmp_path, content, **how):
    path = tmp_path / "runs.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_runs(path, **how)


HEADING, FIRST, LAST = TEXT.splitlines()
SAME = {
    "Brazil": saved(";", ",", ("VERDADEIRO", "FALSO")).encode("utf-8-sig"),
    "Germany, Unicode text": saved("\t", ",", ("WAHR", "FALSCH")).encode("utf-16"),
    "France, LibreOffice": saved(",", ",", ("VRAI", "FAUX")),
    "Russia, no mark": saved(";", ",", ("ИСТИНА", "ЛОЖЬ")).encode("utf-16-be"),
    "ones and zeros": saved(words=("1", "0")),
    "all in quotes": saved(";", quoting=csv.QUOTE_ALL),
    "old Mac": saved(lineterminator="\r"),
    "sep line": "sep=;\r\n" + saved(";"),
    "title and margins": "My runs;;\n;;\n" + saved(";").replace("\r\n", ";;\n") + ";;;\n\n",
    "capitals": f"{HEADING[:30].upper()}{HEADING[30:]}\n{FIRST}\n{LAST}",
    "retyped": TEXT.replace("max_evals", "Max evals").replace("paper", "Paper"),
    "joined files": f"{HEADING}\n{FIRST}\n{HEADING}\n{LAST}\n",
    "one column": "\n".join([HEADING, *('"' + x.replace('"', '""') + '"' for x in (FIRST, LAST))]),
    "minus signs": TEXT.replace(",-1", ",−1"),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_the_same_rows_come_back(tmp_path, content):
    expected = read_runs(STORED)  # which test_stored_runs.py holds to the file's text
    pd.testing.assert_frame_equal(read(tmp_path, content), expected, check_exact=True)


FUN = "-11.206678584531844"
REFUSED = {
    "empty": (b"", "is empty"),
    "workbook": (b"PK\x03\x04rest", "workbook"),
    "code page": (TEXT.replace("G01", "Tensão").encode("cp1252"), "line 2, is not UTF-8"),
    "point as thousands": (
        saved(";").replace(FUN, "-11.206.678.584.531.800"),
        "line 2: fun = .* thousands separators",
    ),
    "a count in thousands": (TEXT.replace("30000", "30.000"), "line 2: nfev = '30.000' has thou"),
    "both marks": (saved(";").replace("0.0001", "1,00E-04"), "mixes decimal commas"),
    "doubtful comma": ("problem;seed;fun\nG01;0;1,234\n", "the comma in 1,234"),
    "bare commas": (TEXT.replace(FUN, FUN.replace(".", ",")), "19 fields in line 2, saw 20"),
    "cut in a quoted cell": (TEXT[:-60], "cut short"),
    "cut between cells": (f"Title\n\n{HEADING}\n\n{FIRST[:40]}\n{LAST}", "line 5, has fewer"),
    "cut before its notes": (TEXT.rstrip().rpartition(",")[0], "line 3, has fewer cells"),
    "a date": (TEXT.replace(FUN, "11-Feb"), "line 2: fun = '11-Feb' is not a number"),
    "unknown word": (saved(words=("IGEN", "NEM")), "support_points = 'NEM' is neither"),
    "curled quotes": (TEXT.replace('""', "”"), "options = .* is not JSON"),
    "a total": (f"{TEXT}Total,,,,-3.5{',' * 14}\n", "line 4, has no seed"),
    "no heading": (f"{FIRST}\n{LAST}\n", "no heading"),
    "twice": (TEXT.replace("nit", "nfev", 1), "more than one column named nfev"),
}


@pytest.mark.parametrize(("content", "words"), REFUSED.values(), ids=REFUSED)
def test_what_needs_a_guess_is_refused_with_its_cause(tmp_path, content, words):
    with pytest.raises(ValueError, match=rf"runs\.csv.*{words}"):
        read(tmp_path, content)


def test_a_code_page_can_be_named_and_a_file_can_be_packed_or_open(tmp_path):
    legacy = TEXT.replace("G01", "Tensão").encode("cp1252")
    assert read(tmp_path, legacy, encoding="cp1252")["problem"][0] == "Tensão"
    (tmp_path / "runs.csv.gz").write_bytes(gzip.compress(TEXT.encode()))
    for source in (tmp_path / "runs.csv.gz", io.StringIO(TEXT)):
        assert read_runs(source).equals(read_runs(STORED))


@pytest.mark.parametrize("name", ["NA", "nan", "None", "N/A", "007", "1e5", "True", "1,5", "=A1"])
def test_a_name_stays_text(tmp_path, name):
    rows = read_runs(STORED).assign(problem=name, label=name)
    write_runs(rows, tmp_path / "runs.csv")
    back = read_runs(tmp_path / "runs.csv")
    assert back["problem"].tolist() == back["label"].tolist() == [name, name]


NAMES = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=8)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.tuples(NAMES, st.integers(0, 2**70), st.floats(), st.booleans()), min_size=1))
def test_any_rows_come_back_as_they_were_written(tmp_path_factory, values):
    rows = pd.DataFrame(values, columns=["problem", "seed", "fun", "feasible"])
    path = tmp_path_factory.getbasetemp() / "any_runs.csv"
    write_runs(rows, path)
    pd.testing.assert_frame_equal(read_runs(path), rows, check_exact=True)


@pytest.mark.parametrize("name", ["runs.xlsx", "runs.XLS", "runs.parquet", "runs.json.gz"])
def test_csv_is_not_written_under_the_name_of_another_format(tmp_path, name):
    with pytest.raises(ValueError, match="promises another format"):
        write_runs(read_runs(STORED), tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_long_history_is_read(tmp_path):
    steps = np.arange(20_000)
    history = {"nfev": steps, "ncev": steps, "fun": -steps / 7, "error": -steps / 7}
    write_runs(read_runs(STORED).assign(history=[history, None]), tmp_path / "runs.csv")
    assert read_runs(tmp_path / "runs.csv")["history"][0] == history


def test_a_summary_is_not_taken_for_runs(tmp_path):
    summary = summarise(read_runs(STORED)).assign(feasible=7)
    write_runs(summary, tmp_path / "summary.csv")
    pd.testing.assert_frame_equal(read_runs(tmp_path / "summary.csv"), summary, check_dtype=False)

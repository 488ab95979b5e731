"""A runs file gives the same rows however a spreadsheet saved it, or a message with the cause."""

import csv
import gzip
import io
import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pso_plus
from pso_study.released.experiments import plan_runs, read_runs, rerun, run_all, run_one, write_runs
from pso_study.reporting import outputs
from pso_study.reporting.parameters import read_parameters

RELEASE = Path(__file__).parents[1] / "releases" / "1.0.0"
STORED = RELEASE / "replication_runs.csv"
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
    expected = read_runs(STORED)  # which test_releases.py holds to the file's text
    pd.testing.assert_frame_equal(read(tmp_path, content), expected, check_exact=True)


FUN = "-11.206678584531844"
REFUSED = {
    "empty": (b"", "is empty"),
    "workbook": (b"PK\x03\x04rest", "workbook"),
    "code page": (TEXT.replace("G01", "Tensão").encode("cp1252"), "line 2, is in a code page"),
    "point as thousands": (
        saved(";").replace(FUN, "-11.206.678.584.531.800"),
        "line 2: fun = .* thousands separators",
    ),
    "a count in thousands": (TEXT.replace("30000", "30.000"), "line 2: nfev = '30.000' has thou"),
    "both marks": (saved(";").replace("0.0001", "1,00E-04"), "mixes decimal commas"),
    "doubtful comma": ("problem;seed;fun\nG01;0;1,234\n", "line 2: the comma in 1,234"),
    "bare commas": (TEXT.replace(FUN, FUN.replace(".", ",")), "line 2, has 20 cells"),
    "cut short": (TEXT[:-60], "line 3, has"),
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
    rows = read_runs(STORED).assign(problem=name, variant=name)
    write_runs(rows, tmp_path / "runs.csv")
    back = read_runs(tmp_path / "runs.csv")
    assert back["problem"].tolist() == back["variant"].tolist() == [name, name]


NAMES = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=8)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.tuples(NAMES, st.integers(0, 2**70), st.floats(), st.booleans()), min_size=1))
def test_any_rows_come_back_as_they_were_written(tmp_path_factory, values):
    rows = pd.DataFrame(values, columns=["problem", "seed", "fun", "success"])
    path = tmp_path_factory.getbasetemp() / "any_runs.csv"
    write_runs(rows, path)
    pd.testing.assert_frame_equal(read_runs(path), rows, check_exact=True)


@pytest.fixture
def stored(tmp_path):
    """A runs file with its provenance, made in this process."""
    write_runs(run_all(plan_runs(["G01"], runs=1, max_evals=300), jobs=1), tmp_path / "t_runs.csv")
    outputs.write_provenance("t", read_parameters({"output_dir": tmp_path}, "output_dir"))
    shutil.move(tmp_path / "data" / "t_provenance.json", tmp_path)
    return tmp_path / "t_runs.csv"


def why(row, problem=None):
    with pytest.warns(UserWarning, match="differs from its row") as caught:
        rerun(row, problem)
    [warning] = caught
    return str(warning.message)


@pytest.mark.filterwarnings("error")
def test_a_faithful_repeat_says_nothing(stored):
    row = read_runs(stored).iloc[0]
    assert rerun(row).fun == rerun(row.to_dict()).fun == row["fun"]


@pytest.mark.parametrize(("digits", "columns"), [(15, "fun"), (9, "fun, target")])
def test_a_repeat_names_shortened_numbers(stored, digits, columns):
    read_runs(stored).to_csv(stored, index=False, float_format=f"%.{digits}g")
    message = why(read_runs(stored).iloc[0])
    assert f"shortened ({columns})" in message
    assert "made with" not in message


def test_a_repeat_names_another_version(stored):
    provenance = stored.with_name("t_provenance.json")
    record = json.loads(provenance.read_text())
    record["versions"] |= {"pso-plus": "1.0.0", "numpy": "1.26.0"}
    provenance.write_text(json.dumps(record))
    row = read_runs(stored).iloc[0].copy()
    row["nfev"] += 1
    assert "made with NumPy 1.26.0, not NumPy 2" in why(row)  # paper is the same in every version
    row["method"] = "extended"
    assert "made with pso-plus 1.0.0 and NumPy 1.26.0" in why(row)
    assert "The extended method changes" in why(row)
    assert "shortened (" not in why(row)
    assert "may come from another version" in why(row.to_dict())


def test_a_repeat_without_evidence_lists_the_possible_causes(stored):
    assert "another problem" in why(
        read_runs(stored).iloc[0].drop("error"), pso_plus.benchmark("G09")
    )


def test_a_long_seed_that_lost_its_digits_is_named(tmp_path):
    row = run_one(plan_runs(["G08"], runs=1, seed=2**70, max_evals=200)[0])
    write_runs(pd.DataFrame([row | {"seed": "1.18059E+21"}]), tmp_path / "runs.csv")
    assert "shortened (seed)" in why(read_runs(tmp_path / "runs.csv").iloc[0])

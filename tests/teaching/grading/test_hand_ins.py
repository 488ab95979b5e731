"""Finding and reading the files that a class hands in."""

import pytest
from classroom import notebook

from pso_study.teaching.exercises.grading import hand_ins


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("name", ["a.ipynb", "a.IPYNB", "a.ipynb.txt", "a.json", "007"])
def test_a_renamed_or_re_encoded_notebook_is_found_and_read(tmp_path, name, encoding):
    (tmp_path / name).write_bytes(notebook("área = 1").encode(encoding))
    (tmp_path / "a.html").write_text('<html>{"cell_type": "code"}')
    assert hand_ins.find(tmp_path) == ([tmp_path / name], [tmp_path / "a.html"])
    hand_in = hand_ins.read(tmp_path / name)
    assert hand_in.cells == {1: "área = 1"}
    assert len(hand_in.notes) == (name != "a.ipynb") + (encoding == "cp1252")


@pytest.mark.parametrize("name", ["007", "NA", "1.5", "1e3"])
def test_a_bare_name_cannot_be_read_as_a_number(tmp_path, name):
    assert hand_ins.name_of(tmp_path / name, tmp_path) == f"./{name}"


@pytest.mark.parametrize("text", ["[]", "{}", '{"nbformat": 4}', "<html>", "landing = (2, 3)"])
def test_what_is_no_notebook_is_said_to_be_none(tmp_path, text):
    (tmp_path / "a.ipynb").write_text(text)
    with pytest.raises(ValueError, match="not a notebook"):
        hand_ins.read(tmp_path / "a.ipynb")


def test_damage_is_kept_to_its_place_and_named(tmp_path):
    path, text = tmp_path / "a.ipynb", notebook("δ = 'é'", "x = 1")
    path.write_bytes(text.encode().replace("é".encode(), b"\xe9"))
    assert hand_ins.read(path).cells == {1: "δ = 'é'", 2: "x = 1"}
    path.write_text(text.replace('"code"', '"Code"', 1), encoding="utf-8")
    assert hand_ins.read(path).notes == ["Cells of the unknown type 'Code' were not run."]
    path.write_text("\n\n" + text[:50], encoding="utf-8")
    with pytest.raises(ValueError, match="damaged at line 3"):
        hand_ins.read(path)

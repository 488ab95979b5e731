"""Files of parameters, as people save them."""

import pytest

from pso_study.command.given import Given
from pso_study.reporting.parameters import SHARED


def read(folder, content):
    (folder / "p").write_bytes(content)
    given = Given()
    given.add_file(folder / "p")
    return given


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize(
    "text",
    [
        "problems: [G06, G08]\r\nmax_evals:\t30.000\r\noutput_dir: D:\\saída\\new\r\n",
        '{\r\n\t"problems":["G06", "G08"],"max_evals":30.000,"output_dir":"D:\\\\saída\\\\new"}',
    ],
    ids=["yaml", "json"],
)
def test_files_saved_on_windows(tmp_path, text, encoding):
    expected = {"problems": ["G06", "G08"], "max_evals": "30.000", "output_dir": "D:\\saída\\new"}
    assert read(tmp_path, text.encode(encoding)).as_text == expected


def test_json_is_read_as_json(tmp_path):
    texts = read(tmp_path, rb'{"seed": 3.0, "output_dir": "\ud83d\ude00"}').as_text
    assert SHARED["seed"](texts["seed"]) == 3
    assert texts["output_dir"] == "\N{GRINNING FACE}"


def test_yaml_may_use_aliases(tmp_path):
    assert read(tmp_path, b"runs: &n 3\nseed: *n").as_value == {"runs": 3, "seed": 3}


def aliases(first, levels):
    lines = [f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]" for i in range(levels)]
    return "\n".join([f"a0: &a0 {first}", *lines]).encode()


BAD = {
    "code page": ("runs: 3\noutput_dir: saída\n".encode("cp1252"), "UTF-8"),
    "backslash": (b'output_dir: "D:\\saved"', "with / in place"),
    "equals sign": (b"runs = 3", "name: value"),
    "empty": (b"", "no parameters"),
    "twice": (b"runs: 3\nruns: 4", "runs more than once"),
    "twice in JSON": (b'{"runs": 3, "runs": 4}', "runs more than once"),
    "cut": (b"runs: [3", "not valid YAML"),
    "huge": (b"#" * 2_000_000, "over 1 MB"),
    "holds itself": (b"runs: &n [*n]", "not valid YAML"),
    "nested": (b"runs:\n" + b"- " * 5000 + b"1", "nested too deeply"),
    "aliases": (aliases("[1]", levels=12), "aliases repeat"),
    "long aliases": (aliases("x" * 100_000, levels=3), "aliases repeat"),
}


@pytest.mark.parametrize(("content", "words"), BAD.values(), ids=BAD)
def test_bad_files_name_the_cause_in_a_line(tmp_path, content, words):
    with pytest.raises(ValueError, match=words) as caught:
        read(tmp_path, content)
    assert "\n" not in str(caught.value)

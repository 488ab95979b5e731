"""Text as LaTeX must be given it, so that a table compiles in pdfLaTeX with its default fonts."""

import re
import unicodedata

from pylatexenc.latexencode import UnicodeToLatexEncoder

# About half of pylatexenc's commands need further packages. Those of these signs need none.
PRINTABLE = re.compile("[ -~¡-ňŊ-ſΑ-ωϕϵ–—‖‘’“”„†‡•…‰′⁰-₎€ℓ←-↔⇒∂∆∇∈∉∏∑−∓√∝∞∩∪∫∼≈≠≡≤≥≪≫⊂⋅]")
NEED_T1 = "«»„ÐÞðþĄąĐđĘęĮįŊŋŲų"
# Left as they are, the first prints as a dash, and the others are arguments of a \\ before them.
OWN = {"|": "$|$", "[": "{[}", "]": "{]}", "*": "{*}"}
MARKS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327"
ACCENTS = dict(zip(MARKS, "`'^~=u.\"rHvdc", strict=True))


def escape(text: str) -> str:
    """Any text, so that LaTeX prints it as it is."""
    with_accents = re.findall("(?s).[\u0300-\u036f]*", unicodedata.normalize("NFC", text))
    escaped = "".join(map(_sign, with_accents))
    # In a long table, booktabs takes a first parenthesis for an argument of the rule above.
    return "{}" + escaped if escaped.startswith("(") else escaped


def _sign(sign: str) -> str:
    if sign in OWN:
        return OWN[sign]
    if PRINTABLE.fullmatch(sign):
        command = _ENCODER.unicode_to_latex(sign)
        return rf"{{\fontencoding{{T1}}\selectfont{command}}}" if sign in NEED_T1 else str(command)
    plain = unicodedata.normalize("NFKD", sign)
    if plain.isascii() and plain != sign:  # a ligature, or a space of another width
        return escape(plain)
    if plain[0].isascii() and plain[0].isalpha() and plain[-1] in ACCENTS:
        base = plain[0] if len(plain) == 2 else rf"\relax {escape(plain[:-1])}"
        return rf"\{ACCENTS[plain[-1]]}{{{base}}}"
    return " " if sign.isspace() else "".join(map(_by_number, sign))


def _by_number(sign: str) -> str:
    """XeLaTeX and LuaLaTeX print the sign if their font has it. pdfLaTeX prints its number."""
    code = f"{ord(sign):04X}"
    return rf'\ifdefined\Umathchar\symbol{{"{code}}}\else{{[}}U+{code}{{]}}\fi{{}}'


_ENCODER = UnicodeToLatexEncoder(unknown_char_policy=_by_number, unknown_char_warning=False)

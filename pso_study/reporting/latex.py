"""Text as LaTeX must be given it, so that a table compiles in pdfLaTeX with its default fonts."""

import re
import unicodedata


def _commands(form: str, table: str) -> dict[str, str]:
    """From words that each give a sign and then its command's name."""
    return {word[0]: form % word[1:] for word in table.split()}


MATHS = """αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta ιiota κkappa λlambda
    μmu νnu ξxi πpi ρrho ςvarsigma σsigma τtau υupsilon φvarphi ϕphi χchi ψpsi ωomega ΓGamma ΔDelta
    ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega ≤le ≥ge ≠ne ≈approx ∼sim ≡equiv ∝propto
    ≪ll ≫gg ∞infty ∓mp √surd ✓surd ∑sum ∏prod ∫int ∂partial ∇nabla ℓell ∈in ∉notin ⊂subset ∪cup ∩cap
    ∅emptyset ⋅cdot ∆Delta ‖Vert ↔leftrightarrow ⇒Rightarrow"""
T1 = r"ÐDH ðdh ÞTH þth ĐDJ đdj Ąk{A} ąk{a} Ęk{E} ęk{e} «guillemotleft »guillemotright „quotedblbase"
# Signs that those fonts lack, or print as other signs.
SIGNS = (
    {"<": "$<$", ">": "$>$", "|": "$|$", "[": "{[}", "]": "{]}", "*": "{*}", "−": "$-$", "′": "$'$"}
    | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
    | _commands(r"$\%s$", MATHS)
    | _commands(r"{\fontencoding{T1}\selectfont\%s}", T1)
)
KNOWN = re.compile(r"[ -~¡-ÿıŁłŒœ–—‘’“”†‡•…‰€←↑→↓]")  # LaTeX reads these from UTF-8 by itself
MARKS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327"
ACCENTS = dict(zip(MARKS, "`'^~=u.\"rHvdc", strict=True))
SCRIPTS = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}
SPECIAL = {sign: f"\\{sign}" for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash ",
    "~": r"\textasciitilde ",
    "^": r"\textasciicircum ",
}


def escape(text: str) -> str:
    """Any text, so that LaTeX prints it as it is."""
    escaped = "".join(SPECIAL.get(sign, sign) for sign in text)
    # A space after a command's name would be swallowed.
    return spell(re.sub(r"(\\text[a-z]+ ) ", r"\1\\space ", escaped))


def spell(text: str) -> str:
    """Spell out the signs of a text in which LaTeX's own special characters are escaped already."""
    letters = re.findall("(?s).[\u0300-\u036f]*", unicodedata.normalize("NFC", text))
    return "".join(map(_letter, letters))


def _letter(letter: str) -> str:
    """One sign with its accents. If the fonts have nothing like it, pdfLaTeX prints its number."""
    if letter in SIGNS or KNOWN.fullmatch(letter):
        return SIGNS.get(letter, letter)
    if letter.isspace():
        return " "
    plain = unicodedata.normalize("NFKD", letter)
    if script := SCRIPTS.get(unicodedata.decomposition(letter[0]).partition(" ")[0]):
        return f"{script}{{{spell(plain)}}}"
    if plain[0].isalpha() and plain[-1] in ACCENTS and "U+" not in (base := spell(plain[:-1])):
        return rf"\{ACCENTS[plain[-1]]}{{{base}}}"
    if plain.isalnum() and len(letter) == 1 and unicodedata.normalize("NFC", plain) != letter:
        return spell(plain)  # another form of a letter, such as the micro sign or a ligature
    if len(letter) > 1:
        return "".join(map(_letter, letter))
    code = f"{ord(letter):04X}"
    return rf'\ifdefined\Umathchar\symbol{{"{code}}}\else{{[}}U+{code}{{]}}\fi{{}}'

"""Arbitrary text and names as ASCII that pdflatex prints literally, in any font encoding."""

import re
import unicodedata

from sympy.printing.conventions import split_super_sub
from sympy.printing.latex import translate

WORD = 12  # characters after which an unbroken run of text may break, so that no line overflows

_SPECIAL = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    # Braces keep these from forming ligatures, or the argument of a line break before them.
    **{character: f"{{{character}}}" for character in "[]*"},
    **{character: f"{character}{{}}" for character in "-,'!?"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\`{}",
    "ß": r"\ss{}",
    "æ": r"\ae{}",
    "Æ": r"\AE{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "œ": r"\oe{}",
    "ł": r"\l{}",
    "Ł": r"\L{}",
    "°": r"\ensuremath{^\circ}",
    "µ": r"\ensuremath{\mu}",
    "²": r"\textsuperscript{2}",
    "³": r"\textsuperscript{3}",
}
_GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
        """alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma
        tau upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega
        """.split(),  # noqa: SIM905
        strict=True,
    )
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if " " <= character <= "~":
        return character
    if character in _GREEK:
        return rf"\ensuremath{{\{_GREEK[character]}}}"
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def width(text: str) -> int:
    """About how many characters the text takes on the page."""
    return sum(8 if "U+" in _character(character) else 1 for character in text)


def escaped(text: str) -> str:
    """The text itself. A character that the standard fonts lack is given by its code point."""
    pieces, run = [], 0
    for character in text:
        run = 0 if character == " " else run + width(character)
        if run > WORD and width(text) > 2 * WORD:
            pieces.append(r"\allowbreak{}")
            run = width(character)
        pieces.append(_character(character))
    return "".join(pieces)


def _word(word: str) -> str:
    if word in _GREEK:
        return f"\\{_GREEK[word]}"
    if not word.isascii():
        return rf"\textit{{{escaped(word)}}}"
    # SymPy reads more endings than these accents, and would turn "chemical" into script letters.
    letter = r"(\\[a-zA-Z]+|[a-zA-Z])"
    if re.fullmatch(rf"{letter}|\\(d?dot|hat|bar|tilde)\{{{letter}\}}", tex := translate(word)):
        return str(tex)
    return word if word.isdigit() else rf"\mathit{{{word}}}"


def symbol_of(name: str) -> str:
    r"""A name as SymPy prints it, with Greek letters and subscripts, unless that would mislead.

    >>> print(*map(symbol_of, ["x_1", "x1", "alpha", "T_max", "x__2"]))
    x_{1} x_{1} \alpha T_{\mathit{max}} \textit{x\_\_2}
    """
    if not name.isidentifier() or "" in name.split("_"):  # to SymPy, x__2 is x with a raised 2
        return rf"\textit{{{escaped(name)}}}"
    head, _, indices = split_super_sub(name)
    below = r"\,".join(map(_word, indices))
    return _word(head) + (f"_{{{below}}}" if below else "")

"""Text beyond ASCII: names that could deceive, and outputs that have no Greek letters."""

import json
import re
import sys
import unicodedata

_EDGE = "\0"  # of a spelled-out word. It becomes a space where a letter or a digit touches it.
_SIGNS = {
    "≈": "~",
    "≤": "<=",
    "≥": ">=",
    "⪰": ">=",
    "≠": "!=",
    "−": "-",
    "·": "*",
    "…": "...",
    "ᵀ": f"^T{_EDGE}",
    "⁻¹": f"^-1{_EDGE}",
    "⁻": f"^-{_EDGE}",
    "²": "^2",
    "′": "'",
    "λ": f"{_EDGE}lambda{_EDGE}",
    "Σ": f"{_EDGE}sum{_EDGE}",
    "∞": "inf",
}
# Letters of Greek and Cyrillic that are drawn as Latin ones.
_LOOK_ALIKES = "ΑΒΕΖΗΙΚΜΝΟΡΤΥΧονϲϳАВЕЅІЈКМНОРСТУХаеѕіјорсухһӏԁԛԝ"
_BLANKS = "\u115f\u1160\u2800\u3164\uffa0"  # letters and signs that draw nothing
_QUOTES = "ʺˮ″‶〃＂"  # that are not in Unicode's categories for quotation marks


def _deceives(name: str, index: int, is_latin: bool) -> bool:
    """Whether a character of a name is unseen, or could be taken for a plain one or for a quote."""
    sign, category = name[index], unicodedata.category(name[index])
    if sign in _BLANKS or sign in _QUOTES or category in ("Pi", "Pf"):
        return True
    if category[0] == "M":  # some scripts are written with marks, but Latin needs none
        is_unseen = "SELECTOR" in (title := unicodedata.name(sign, "")) or "JOINER" in title
        return is_unseen or name[index - 1 : index].isascii()
    if sign in _LOOK_ALIKES:
        return is_latin
    return category != "No" and unicodedata.normalize("NFKC", sign).isascii()


def quoted(name: str) -> str:
    r"""A name in quotes, with each character that could deceive given by its code.

    >>> print(*map(quoted, ["x·x", "m² (Δ)", "\u0445", "x\u3164"]))
    "x·x" "m² (Δ)" "\u0445" "x\u3164"
    """
    letters = set(filter(str.isalpha, name))
    is_latin = any(map(str.isascii, letters)) or letters <= set(_LOOK_ALIKES)  # to the eye
    escaped = {c for i, c in enumerate(name) if not c.isascii() and _deceives(name, i, is_latin)}
    return '"' + "".join(json.dumps(c, ensure_ascii=c in escaped)[1:-1] for c in name) + '"'


def _spelled(sign: str, encoding: str) -> str:
    escaped = sign.encode(encoding, "backslashreplace").decode(encoding)
    if escaped == sign or sign in _SIGNS:
        return sign if escaped == sign else _SIGNS[sign]
    script, _, letter = unicodedata.name(sign, "").partition(" LETTER ")
    if not script.startswith("GREEK") or not letter.isalpha():
        return escaped
    return _EDGE + (letter.title() if sign.isupper() else letter.lower()) + _EDGE


def printable(text: str, encoding: str | None = None) -> str:
    """The text, with what the encoding lacks spelled out. The default is standard output's.

    On Windows that has no Greek letters once it is redirected.

    >>> printable("λ·ΦᵀM⁻¹Φ ≈ 3", "ascii")
    'lambda*Phi^T M^-1 Phi ~ 3'
    """
    codec = encoding or getattr(sys.stdout, "encoding", None) or "utf-8"
    text = re.sub(r"⁻¹|[^\0-\x7f]", lambda sign: _spelled(sign[0], codec), text)
    return re.sub(rf"(?<=[^\W_]){_EDGE}+(?=[^\W_])", " ", text).replace(_EDGE, "")

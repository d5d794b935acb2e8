"""Formulas for an output without Greek letters, as a redirected one is on Windows."""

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

    >>> printable("λ·ΦᵀM⁻¹Φ ≈ 3", "ascii")
    'lambda*Phi^T M^-1 Phi ~ 3'
    """
    codec = encoding or getattr(sys.stdout, "encoding", None) or "utf-8"
    text = re.sub(r"⁻¹|[^\0-\x7f]", lambda sign: _spelled(sign[0], codec), text)
    return re.sub(rf"(?<=[^\W_]){_EDGE}+(?=[^\W_])", " ", text).replace(_EDGE, "")

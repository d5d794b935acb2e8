"""Text and problem files, as people's editors save them."""

import codecs
import decimal
import os
import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from symdesign.errors import InputError
from symdesign.state import limits
from symdesign.state.messages import quoted, require_keys

_KEYS = ("factors", "constraints", "model", "criterion", "weight", "candidates", "coded")
# The mark of UTF-32 begins with that of UTF-16, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WESTERN = "cp1252"
_CODE_PAGES = [
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 1258)),
    *("cp932", "gbk", "cp949", "cp950", "cp874", "cp850", "mac_roman"),
]
_TOML_SPELLINGS = str.maketrans({"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'"})
_TOML_PARTS = re.compile(r'''(""".*?"""|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|\#[^\n]*)''', re.DOTALL)
_TOML_SIGNS = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u200b": ""})
# tomllib takes time and memory quadratic in the parts of a dotted key.
_KEY_DOTS = 10


def read_bytes(path: Any, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes."""
    try:
        with Path(path).expanduser().open("rb") as stream:
            data = stream.read(limit + 1)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot read it: {getattr(error, 'strerror', None) or error}") from None
    limits.enforce(len(data), limit, "the file's size in bytes")
    return data


def path_text(path: object) -> str:
    """A path as text."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {quoted(path)}")
    return os.fsdecode(path)


def decode(data: bytes, notes: list[str], expected: Iterable[str] = ()) -> str:
    """The text of a file, with Unix line ends. `expected` words help to tell code pages apart."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) // 8:
        encoding = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    text = _decoded(data, encoding or "utf-8")
    if text is None and encoding is None:
        _refuse_damaged_utf8(data)
        encoding = _code_page(data, [word for word in expected if not word.isascii()])
        text = _decoded(data, encoding)
        notes.append(f"The file is not in UTF-8, and was read in the code page {encoding}.")
    if text is None or "\0" in text.rstrip("\0"):
        raise InputError("this is not a text file in a known encoding; save it as UTF-8")
    return re.sub(r"\r*\n|\r", "\n", text.lstrip("\ufeff").rstrip("\0\x1a"))


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _refuse_damaged_utf8(data: bytes) -> None:
    """Read in a code page, UTF-8 with a stray byte would have all its other accents garbled."""
    text = data.decode("utf-8", "replace")
    strays = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) >= 2 * strays:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(f"line {line} has a byte that is not UTF-8; save the file again as UTF-8")


def _code_page(data: bytes, expected: list[str]) -> str:
    """The code page in which most expected words appear, or else the one that reads best."""

    def words_found(page: str) -> int:
        text = (_decoded(data, page) or "").casefold()
        return sum(word.casefold() in text for word in expected)

    if expected and words_found(best := max(_CODE_PAGES, key=words_found)):
        return best
    # Detection is unreliable on a few accents, but other scripts come as runs of high bytes.
    if not re.search(rb"[\x80-\xff]{3}", data) and _decoded(data, _WESTERN) is not None:
        return _WESTERN
    import charset_normalizer

    match = charset_normalizer.from_bytes(data, cp_isolation=_CODE_PAGES).best()
    return match.encoding if match else _WESTERN


def read_toml(text: str, folder: Path) -> dict[str, Any]:
    """The arguments of `Problem` that a problem file in `folder` gives."""
    limits.enforce(len(text), limits.PROBLEM_BYTES, "the file's size in bytes")
    text = text.lstrip("\ufeff")
    outside_strings = "".join(_TOML_PARTS.split(text)[::2])
    if any(key.count(".") > _KEY_DOTS for key in re.split(r"[=,\n]", outside_strings)):
        raise InputError("this is not a problem file: a key has too many dots")
    try:
        table = _loaded(text)
    except InputError:
        table = _loaded(_retyped(text))
    require_keys(table, _KEYS)
    _refuse_misplaced_keys(table.get("factors"), table)
    if "candidates" in table and isinstance(table["candidates"], str):
        table["candidates"] = folder / Path(table["candidates"].replace("\\", "/"))
    return table


def _loaded(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=decimal.Decimal)
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"at line (\d+)", str(error))
        line = f": {quoted(text.split(chr(10))[int(found[1]) - 1].strip())}" if found else ""
        raise InputError(f"this is not valid TOML: {str(error)[:200]}{line}") from None
    except RecursionError:
        raise InputError("the file's brackets are nested too deeply") from None
    except (ValueError, decimal.InvalidOperation):
        raise InputError(f"a number is longer than the limit of {limits.DIGITS:,} digits") from None


def _retyped(text: str) -> str:
    """Undo what word processors do to quotes and, outside strings, to signs and spaces."""
    for spellings in (_TOML_SPELLINGS, _TOML_SIGNS):
        pieces = _TOML_PARTS.split(text)
        pieces[::2] = [piece.translate(spellings) for piece in pieces[::2]]
        text = "".join(pieces)
    return text


def _refuse_misplaced_keys(factors: Any, table: dict[str, Any]) -> None:
    """TOML puts every key below ``[factors]`` into that table, which surprises newcomers."""
    for key, value in factors.items() if isinstance(factors, dict) else ():
        is_factor = isinstance(value, list) and len(value) in (0, 2)
        if isinstance(value, dict):
            is_factor = key != "criterion" or not {"range", "levels", "categories"}.isdisjoint(
                value
            )
        elif is_factor and key in ("constraints", "model"):
            is_factor = bool(value) and not any(isinstance(end, str) for end in value)
        if key in _KEYS and key not in table and not is_factor:
            raise InputError(f"{key!r} stands under [factors]; move it above that line")

"""Text files, as people's editors save them."""

import codecs
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import AnyStr

from symdesign.errors import InputError
from symdesign.files import limits

# The mark of UTF-32 begins with that of UTF-16, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_START = 200  # bytes, in which UTF-16 without a mark shows
_WESTERN = "cp1252"
_CODE_PAGES = [
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 1258)),
    *("cp932", "gbk", "cp949", "cp950", "cp874", "cp850", "mac_roman"),
]
_FENCED = re.compile(r"(\s*+)```\w*+[ \t]*+(\r?\n.*\n)[ \t]*+```\s*+", re.DOTALL)


def read_bytes(path: str | os.PathLike[str], limit: limits.Limit) -> bytes:
    """The content of a file, which is read only up to the limit."""
    try:
        with Path(path).expanduser().open("rb") as stream:
            data = stream.read(limit.most + 1)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot read it: {getattr(error, 'strerror', None) or error}") from None
    limit.enforce(len(data))
    return data


def decode(data: bytes, notes: list[str], expected: Iterable[str] = ()) -> str:
    """The text of a file, with Unix line ends. `expected` words help to tell code pages apart."""
    encoding = _evident_encoding(data[:_START])
    text = _decoded(data, encoding or "utf-8")
    if text is None and encoding is None:
        _refuse_damaged_utf8(data)
        encoding = _code_page(data, [word for word in expected if not word.isascii()])
        text = _decoded(data, encoding)
        notes.append(f"The file is not in UTF-8, and was read in the code page {encoding}.")
    if text is None or "\0" in text.rstrip("\0"):
        raise InputError("this is not a text file in a known encoding; save it as UTF-8")
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    # Python's csv module, on Windows, doubles the carriage return unless told not to.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def unfenced(text: str) -> str:
    """Text that was copied with its Markdown code fence, without that. Lines keep their numbers."""
    return found[1] + found[2] if (found := _FENCED.fullmatch(text)) else text


def split_rows(content: AnyStr, separator: AnyStr) -> list[AnyStr]:
    """The unparsed rows of a file, held to the limits. That refuses far sooner than parsing."""
    rows = content.split(separator, limits.ROWS.most)
    limits.ROWS.enforce(len(rows))
    limits.ROW_LENGTH.enforce(max(map(len, rows)))
    return rows


def _evident_encoding(start: bytes) -> str | None:
    """The one that a byte-order mark names, or UTF-16 if many bytes are the zeros of its ASCII."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    if start.count(0) <= len(start) // 8:
        return None
    return "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"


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

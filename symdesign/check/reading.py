"""Strict reading of JSON: shapes, types and rationals."""

import json
import re
from collections.abc import Collection
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate
from typing import Any

from symdesign.check import limits
from symdesign.check.errors import InvalidCertificate, require

_RATIONAL = re.compile(r"(-?[0-9]+)(?:/([0-9]+)|(?:\.([0-9]+))?(?:e([-+]?[0-9]{1,9}))?)")
_INTEGER = f"-?[0-9]{{1,{limits.NUMBER_CHARACTERS}}}"
_INTEGERS = re.compile(f"{_INTEGER}(?:,{_INTEGER})*")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
_LEVELS = {ord("["): 1, ord("{"): 1, ord("]"): -1, ord("}"): -1}
_CHUNK = 1 << 16  # bytes: a list of all the file's strings would fill the memory


def parse_json(data: bytes) -> Any:
    """Decode a certificate's bytes, refusing doubled keys."""
    require(len(data) <= limits.FILE_BYTES, "limit", f"it exceeds {limits.FILE_BYTES:,} bytes")
    opened = data.count(b"[") + data.count(b"{")
    require(data.count(b",") + 2 * opened <= limits.JSON_VALUES, "limit", "it has too many values")
    try:
        if (encoding := json.detect_encoding(data)) != "utf-8":
            data = data.decode(encoding).encode()
        require(_depth(data, opened) <= limits.JSON_DEPTH, "limit", "it is nested too deeply")
        return json.loads(data.decode(), object_pairs_hook=_distinct_keys)
    except ValueError as fault:
        raise InvalidCertificate("format", f"it is not JSON ({fault})") from None


def _depth(data: bytes, opened: int) -> int:
    """How deeply JSON is nested. How deeply Python would read it depends on its version."""
    marks = data.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    marks, brackets, quotes = marks.replace(b'""', b""), bytearray(), 0
    for start in range(0, len(marks), _CHUNK):
        pieces = marks[start : start + _CHUNK].split(b'"')
        brackets += b"".join(pieces[quotes % 2 :: 2])  # those outside strings
        quotes += len(pieces) - 1
    return max(accumulate(map(_LEVELS.__getitem__, brackets[: 2 * opened])), default=0)


def _distinct_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    require(len(result) == len(pairs), "format", "an object has a doubled key")
    return result


def read_object(
    value: Any, what: str, keys: Collection[str], optional: Collection[str] = ()
) -> dict[str, Any]:
    """An object with all of `keys`, and no others but `optional`."""
    if not isinstance(value, dict):
        raise InvalidCertificate("format", f"{what} is not an object")
    for key in keys:
        require(key in value, "format", f"{what} lacks the key '{key}'")
    for key in value:
        if key not in keys and key not in optional:
            raise InvalidCertificate("format", f"{what} has the unknown key {key!r:.60}")
    return value


def read_tag(value: Any, what: str, key: str, known: Collection[str]) -> str:
    """The key of an object that says which kind of object it is."""
    tag = value.get(key) if isinstance(value, dict) else None
    if not isinstance(tag, str) or tag not in known:
        raise InvalidCertificate("format", f"{what} has no known '{key}'")
    return tag


def read_list(value: Any, what: str, length: int | None = None) -> list[Any]:
    """A list, of this length if one is given."""
    if not isinstance(value, list):
        raise InvalidCertificate("format", f"{what} is not a list")
    if length is not None and len(value) != length:
        raise InvalidCertificate("format", f"{what} has {len(value)} entries, not {length}")
    return value


def read_index(value: Any, what: str, stop: int, start: int = 0) -> int:
    """A JSON integer in range(start, stop)."""
    if type(value) is not int or not start <= value < stop:
        raise InvalidCertificate("format", f"{what} is no integer from {start} to {stop - 1}")
    return value


def read_name(value: Any, what: str) -> str:
    """Text that cannot disturb the printed theorem."""
    if not isinstance(value, str) or not value or not value.isprintable():
        raise InvalidCertificate("format", f"{what} is not printable text")
    return value


def read_rational(value: Any) -> Fraction:
    """An integer, a decimal or a quotient, written as text."""
    if not isinstance(value, str):
        raise InvalidCertificate("format", "a rational is not written as text")
    return _parse_rational(value)


@lru_cache(maxsize=256)  # a proof's squares share a few weights
def _parse_rational(value: str) -> Fraction:
    require(len(value) <= limits.NUMBER_CHARACTERS, "limit", "a number has too many digits")
    match = _RATIONAL.fullmatch(value)
    if match is None:
        raise InvalidCertificate("format", f"{value!r:.60} is not a rational")
    whole, denominator, decimals, exponent = match.groups("")
    if denominator:
        require(int(denominator), "format", "a rational has the denominator 0")
        return Fraction(int(whole), int(denominator))
    require(abs(int(exponent or 0)) <= limits.DECIMAL_EXPONENT, "limit", "an exponent is too large")
    shift = int(exponent or 0) - len(decimals)
    return Fraction(int(whole + decimals) * 10 ** max(shift, 0), 10 ** max(-shift, 0))


def read_integers(value: Any, what: str) -> list[int]:
    """A list of integers written as text. One match covers the list, for speed."""
    entries = read_list(value, what)
    try:
        if not entries or _INTEGERS.fullmatch(",".join(entries)):
            return list(map(int, entries))
    except (TypeError, ValueError):
        pass
    raise InvalidCertificate("format", f"{what} is not a list of integers written as text")

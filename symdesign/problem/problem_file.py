"""Problem files: TOML as people type it, and the examples that come with the package."""

import decimal
import re
import tomllib
from collections.abc import Callable, Sequence
from importlib import resources
from pathlib import Path
from typing import Any

from symdesign.errors import InputError
from symdesign.files import encodings, limits
from symdesign.files.arguments import require_keys
from symdesign.problem.factors import FACTOR_KEYS
from symdesign.wording import quoted, unknown

_EXAMPLES = resources.files("symdesign") / "examples"
_KEYS = ("factors", "constraints", "model", "criterion", "weight", "candidates", "coded")
_TOML_SPELLINGS = str.maketrans({"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'"})
# Splitting at these leaves what is outside strings and comments at the even positions.
_TOML_PARTS = re.compile(
    r'''(""".*?"""|(?<!\\)"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|\#[^\n]*)''', re.DOTALL
)
_TOML_MESSAGE = 200  # characters of tomllib's, which may quote a key of any length
_TOML_SIGNS = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u200b": ""})
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x3000: 0x20}
# Values as Python writes them, and TOML does not: True, .5 and 5.
_TRUTH = re.compile(r"(?<==)[ \t]*+(True|TRUE|False|FALSE)\b")
_BARE_POINT = re.compile(r"(?<=[-+=\[,\s])\.(?=\d)|(?<=\d)\.(?=[,\]}\s]|$)")
# In double quotes, the backslash of data\new.csv would start an escape.
_WINDOWS_PATH = re.compile(
    r'^[ \t]*+candidates[ \t]*+=[ \t]*+"(?:[^"\\\n]|\\(?![\\"]|u[0-9a-f]{4}|U[0-9a-f]{8}))++"',
    re.MULTILINE | re.IGNORECASE,
)
# tomllib takes time and memory quadratic in the parts of a dotted key.
_KEY_DOTS = 10


def examples() -> tuple[str, ...]:
    """The names of the example problems.

    >>> "wynn" in examples()
    True
    """
    names = (entry.name for entry in _EXAMPLES.iterdir())
    return tuple(sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml")))


def example_text(name: str) -> str:
    """The problem file of an example."""
    if name not in examples():
        raise unknown("example", name, examples())
    return (_EXAMPLES / f"{name}.toml").read_text(encoding="utf-8")


def read_toml(text: str, folder: Path) -> dict[str, Any]:
    """The arguments of `Problem` that a problem file in `folder` gives."""
    limits.PROBLEM_BYTES.enforce(len(text))
    text = encodings.unfenced(text.lstrip("\ufeff"))
    outside_strings = "".join(_TOML_PARTS.split(text)[::2])
    if any(key.count(".") > _KEY_DOTS for key in re.split(r"[=,\n]", outside_strings)):
        raise InputError("this is not a problem file: a key has too many dots")
    text = _WINDOWS_PATH.sub(lambda line: line[0].replace("\\", "/"), text)
    try:
        table = _loaded(text)
    except InputError:
        table = _loaded(_retyped(text))
    table = _in_lower_case(table, _KEYS)
    require_keys(table, _KEYS)
    _refuse_misplaced_keys(table.get("factors"), table)
    if isinstance(factors := table.get("factors"), dict):
        table["factors"] = {
            name: _in_lower_case(f, FACTOR_KEYS) if isinstance(f, dict) else f
            for name, f in factors.items()
        }
    if isinstance(table.get("candidates"), str):
        table["candidates"] = folder / Path(table["candidates"].replace("\\", "/"))
    return table


def _loaded(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=decimal.Decimal)
    except tomllib.TOMLDecodeError as error:
        # Before Python 3.14, the error has its line's number only in its text.
        found = re.search(r"at line (\d+)", str(error))
        line = f": {quoted(text.split(chr(10))[int(found[1]) - 1].strip())}" if found else ""
        raise InputError(f"this is not valid TOML: {str(error)[:_TOML_MESSAGE]}{line}") from None
    except RecursionError:
        raise InputError("the file's brackets are nested too deeply") from None
    except (ValueError, decimal.InvalidOperation):
        most = limits.DIGITS.most
        raise InputError(f"a number's length or exponent is above the limit of {most:,}") from None


def _retyped(text: str) -> str:
    """Undo what word processors do to quotes. Outside strings, mend signs and Python's values."""
    changes: list[Callable[[str], str]] = [
        lambda piece: piece.translate(_TOML_SPELLINGS),
        lambda piece: piece.translate(_TOML_SIGNS | _FULL_WIDTH),
        lambda piece: _TRUTH.sub(lambda word: word[0].lower(), piece),
        lambda piece: _BARE_POINT.sub(_with_zero, piece),
    ]
    for change in changes:
        pieces = _TOML_PARTS.split(text)
        pieces[::2] = map(change, pieces[::2])
        text = "".join(pieces)
    return text


def _with_zero(point: re.Match[str]) -> str:
    return ".0" if point.string[point.start() - 1].isdigit() else "0."


def _in_lower_case(table: dict[str, Any], keys: Sequence[str]) -> dict[str, Any]:
    """The table with these keys in lower case, or unchanged if that would merge two of them."""
    lowered = {key.lower() if key.lower() in keys else key: item for key, item in table.items()}
    return lowered if len(lowered) == len(table) else table


def _refuse_misplaced_keys(factors: Any, table: dict[str, Any]) -> None:
    """TOML puts every key below ``[factors]`` into that table, which surprises newcomers."""
    for key, value in factors.items() if isinstance(factors, dict) else ():
        if key in _KEYS and key not in table and not _declares_a_factor(key, value):
            raise InputError(f"{key!r} stands under [factors]; move it above that line")


def _declares_a_factor(key: str, value: Any) -> bool:
    """Whether an entry is meant as a factor, although its name is a key of the file."""
    if isinstance(value, dict):
        return key != "criterion" or any(name in value for name in FACTOR_KEYS)
    if not isinstance(value, list) or len(value) not in (0, 2):
        return False
    is_formulas = not value or any(isinstance(item, str) for item in value)
    return not (is_formulas and key in ("constraints", "model"))

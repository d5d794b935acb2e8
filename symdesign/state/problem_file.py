"""Problem files: TOML as people type it, and the examples that come with the package."""

import decimal
import re
import tomllib
from importlib import resources
from pathlib import Path
from typing import Any

from symdesign.errors import InputError
from symdesign.state import limits
from symdesign.state.arguments import require_keys
from symdesign.state.factors import FACTOR_KEYS
from symdesign.state.messages import quoted, unknown

_EXAMPLES = resources.files("symdesign") / "examples"
_KEYS = ("factors", "constraints", "model", "criterion", "weight", "candidates", "coded")
_TOML_SPELLINGS = str.maketrans({"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'"})
# Splitting at these leaves what is outside strings and comments at the even positions.
_TOML_PARTS = re.compile(
    r'''(""".*?"""|(?<!\\)"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|\#[^\n]*)''', re.DOTALL
)
_TOML_MESSAGE = 200  # characters of tomllib's, which may quote a key of any length
_TOML_SIGNS = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u200b": ""})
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
    if isinstance(table.get("candidates"), str):
        table["candidates"] = folder / Path(table["candidates"].replace("\\", "/"))
    return table


def _loaded(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=decimal.Decimal)
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"at line (\d+)", str(error))
        line = f": {quoted(text.split(chr(10))[int(found[1]) - 1].strip())}" if found else ""
        raise InputError(f"this is not valid TOML: {str(error)[:_TOML_MESSAGE]}{line}") from None
    except RecursionError:
        raise InputError("the file's brackets are nested too deeply") from None
    except (ValueError, decimal.InvalidOperation):
        most = limits.DIGITS.most
        raise InputError(f"a number's length or exponent is above the limit of {most:,}") from None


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

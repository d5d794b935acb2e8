"""The lists, tables and flags that users pass, checked for their type and their length."""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

import numpy as np
import sympy as sp

from symdesign.errors import InputError
from symdesign.files import limits
from symdesign.wording import quoted, unknown


def require_keys(table: Mapping[Any, Any], known: Iterable[str]) -> None:
    """Refuse the first key of `table` that is not among the `known`."""
    known = list(known)
    for key in table:
        if key not in known:
            raise unknown("key", key, known)


def is_truth_value(value: object) -> bool:
    """Whether a value is the true or false of Python, NumPy or SymPy."""
    return isinstance(value, bool | np.bool_) or value is sp.true or value is sp.false


def as_flag(name: str, value: Any) -> bool:
    """The argument of this name, which must be a truth value."""
    if not is_truth_value(value):
        raise InputError(f"{name}: expected true or false, not {quoted(value)}")
    return bool(value)


def is_list(value: Any) -> bool:
    """Whether a value is an ordered collection, and not text or a table."""
    if isinstance(value, str | bytes | Mapping | set | frozenset) or getattr(value, "ndim", 1) == 0:
        return False
    return isinstance(value, Iterable | sp.MatrixBase)


def as_list(value: Any, expected: str, limit: limits.Limit = limits.LIST) -> list[Any]:
    """The items of an ordered collection. One that is endless is read only up to the limit."""
    if not is_list(value):
        raise InputError(f"expected {expected}, not {quoted(value)}")
    items = list(islice(value, limit.most + 1))
    limit.enforce(len(items))
    return items


def as_rows(value: Any, expected: str, limit: limits.Limit) -> list[Any]:
    """`as_list`, but a matrix that would give its entries one by one gives its rows."""
    if isinstance(value, sp.MatrixBase):
        limit.enforce(value.rows)
        return list(value.tolist())
    return as_list(value, expected, limit)

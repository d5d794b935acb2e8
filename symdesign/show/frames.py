"""Tables for pandas, which is optional."""

from collections.abc import Mapping, Sequence
from typing import Any

from symdesign.errors import InputError


def data_frame(columns: Mapping[str, Sequence[Any]]) -> Any:
    """A DataFrame with these columns."""
    try:
        import pandas
    except ImportError:
        raise InputError("to_pandas() needs pandas: pip install pandas") from None
    return pandas.DataFrame(dict(columns))

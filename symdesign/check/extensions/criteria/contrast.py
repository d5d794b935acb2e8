"""c: the variance of one combination of the coefficients."""

from fractions import Fraction
from typing import Any

from symdesign.check.criterion import Criterion
from symdesign.check.errors import require
from symdesign.check.extensions.criteria import is_estimable, read_vector, require_all_terms
from symdesign.check.extensions.criteria.linear import Linear
from symdesign.check.model import Model
from symdesign.check.numbers import Number, Rounding, bit_size, known_sign
from symdesign.check.reading import read_object

_SHOWN_BITS = 200  # of an entry of c that is printed in full


def _entry_text(number: Number) -> str:
    if isinstance(number, Fraction) and bit_size(number) <= _SHOWN_BITS:
        return str(number)
    return f"≈{Rounding(20)(number).low:.8g}"


def vector_text(vector: list[Number]) -> str:
    """The entries in brackets, with long ones rounded."""
    return f"({', '.join(map(_entry_text, vector))})"


def read(entry: dict[str, Any], model: Model) -> Criterion:
    """The criterion c."""
    require_all_terms(model)
    vector = read_vector(read_object(entry, "the criterion", ("name", "c"))["c"], model)
    require(is_estimable(model, vector), "problem", "c cannot be estimated on the region")
    kept = [vector[index] for index in model.kept]
    require(any(map(known_sign, kept)), "problem", "c is zero")
    return Linear([(Fraction(1), kept)], f"c: minimise cᵀM⁻c, for c = {vector_text(kept)}")

"""The last, finite step of each criterion: a design's worth, and a ceiling on every design's."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from symdesign.check.criteria.base import Criterion, is_estimable, read_vector
from symdesign.check.criteria.determinant import Determinant, Subset, WorstVariance
from symdesign.check.criteria.linear import AverageVariance, Linear, Squares, identity_squares
from symdesign.check.criteria.spectral import LeastEigenvalue, PowerMean, Trace
from symdesign.check.errors import require
from symdesign.check.field import Number, bit_size
from symdesign.check.intervals import Rounding, known_sign
from symdesign.check.model import Model
from symdesign.check.reading import read_object, read_rational, read_tag

__all__ = [
    "CRITERIA",
    "AverageVariance",
    "Criterion",
    "Determinant",
    "LeastEigenvalue",
    "Linear",
    "PowerMean",
    "Squares",
    "Subset",
    "Trace",
    "WorstVariance",
    "identity_squares",
    "read_criterion",
]

_LONGEST_EXPONENT = 10**15  # numerator or denominator of q: its powers then fit a decimal's range
_SHOWN_BITS = 200  # of an entry of c that is printed in full
_ON_ALL_TERMS = ("c", "I", "Ds")  # whose data refer to the dropped terms too


def _entry_text(number: Number) -> str:
    if isinstance(number, Fraction) and bit_size(number) <= _SHOWN_BITS:
        return str(number)
    return f"≈{Rounding(20)(number).low:.8g}"


def _contrast(entry: dict[str, Any], model: Model) -> Criterion:
    vector = read_vector(read_object(entry, "the criterion", ("name", "c"))["c"], model)
    require(is_estimable(model, vector), "problem", "c cannot be estimated on the region")
    kept = [vector[index] for index in model.kept]
    require(any(map(known_sign, kept)), "problem", "c is zero")
    entries = ", ".join(map(_entry_text, kept))
    return Linear([(Fraction(1), kept)], f"c: minimise cᵀM⁻c, for c = ({entries})")


def _terms_counted(model: Model) -> str:
    """A singular M may be worth something, so a claim does not show its terms to be independent."""
    return f"M of the {model.size} kept terms" if model.dropped else "M of all terms"


def _kiefer(entry: dict[str, Any], model: Model) -> Criterion:
    q, size = read_rational(read_object(entry, "the criterion", ("name", "q"))["q"]), model.size
    require(q <= 1 and q != 0, "problem", "the exponent q must be at most 1, and not 0")
    longest = max(abs(q.numerator), q.denominator)
    require(longest <= _LONGEST_EXPONENT, "limit", "the exponent q has more than 15 digits")
    aim = f"phi: maximise (tr(M^q)/{size})^(1/q), for q = {q}"
    if q == -1:
        return Linear(identity_squares(size, Fraction(1, size)), aim)
    scope = _terms_counted(model) if q > 0 else ""
    return Trace(size, aim, scope) if q == 1 else PowerMean(q, aim, scope)


Reader = Callable[[dict[str, Any], Model], Criterion]


def _plain(build: Callable[[Model], Criterion]) -> Reader:
    """The reader of a criterion that has no data."""

    def read(entry: dict[str, Any], model: Model) -> Criterion:
        read_object(entry, "the criterion", ("name",))
        return build(model)

    return read


def _worst_variance(entry: dict[str, Any], model: Model) -> Criterion:
    reason = "G cannot go with runs already made, as its least value is then unknown: choose D"
    require(not model.statement.prior, "problem", reason)
    return _plain(WorstVariance)(entry, model)


CRITERIA: dict[str, Reader] = {
    "D": _plain(lambda model: Determinant(model.size)),
    "G": _worst_variance,
    "Ds": Subset,
    "A": _plain(lambda model: Linear(identity_squares(model.size), "A: minimise tr(M⁻¹)")),
    "c": _contrast,
    "I": AverageVariance,
    "E": _plain(lambda _: LeastEigenvalue()),
    "T": _plain(lambda model: Trace(1, "T: maximise tr M", _terms_counted(model))),
    "phi": _kiefer,
}


def read_criterion(model: Model) -> Criterion:
    """The problem's `criterion`."""
    entry = model.statement.problem["criterion"]
    name = read_tag(entry, "the criterion", "name", CRITERIA)
    fits = name not in _ON_ALL_TERMS or not model.misfit_priors
    require(fits, "problem", "a dropped term is not its combination at a run already made")
    return CRITERIA[name](entry, model)

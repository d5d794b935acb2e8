"""Put a certificate together, with the best claim that its parts support."""

import decimal
import json
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from math import comb
from operator import mul
from typing import Any

from symdesign.algebra.fixed_point import FixedPoint
from symdesign.algebra.notation import trimmed
from symdesign.certify.setup import Setup
from symdesign.check import limits
from symdesign.check.certificate import FORMAT, read_design
from symdesign.check.criterion import Criterion, read_criterion
from symdesign.check.errors import InvalidCertificate
from symdesign.check.extensions import counts
from symdesign.check.matrices import LARGE, Matrix
from symdesign.check.model import Model as ExactModel
from symdesign.check.model import Sensitivity
from symdesign.check.numbers import Arithmetic, Interval, Number, Real, Rounding, exactly
from symdesign.check.polynomial import Polynomial
from symdesign.check.theorem import rounded
from symdesign.criteria import unit_digits
from symdesign.model.model import Model
from symdesign.region.steps import Proof, written

_SPARE_DIGITS = 12  # of the intervals, beyond those of the gap
_TERMS_IN_A_SECOND = 80  # whose information matrix can be built and factored in intervals, twice
_ENTRY_SECONDS, _MOMENT_SECONDS = 2e-5, 4e-7  # for each point of a design
_FASTER = 0.6  # of a large matrix's size, at which a small one would take as long
_SLOW_DIGITS = 100  # of the intervals, each of which add as much time again


@dataclass(frozen=True)
class Target:
    """A sensitivity λ·ΦᵀNΦ with exact coefficients, before a bound on it is known.

    N is the weighted sum of the squares of `rows`. If those are rounded, it is to so many `places`.
    """

    model: Model
    weights: Sequence[Number]
    rows: Sequence[Sequence[Number]]
    places: int = 0

    @staticmethod
    def of(model: Model, factor: FixedPoint, places: int) -> "Target":
        """Round λ·|RᵀΨ|² to so many places, in the user's terms."""
        digits = places + unit_digits(model)
        table = (factor.T.at(max(factor.bits, 4 * digits + 16)) @ model.basis).decimals(digits + 2)
        units = [1 / (scale * 10 ** (digits + 2)) for scale in model.scales]
        rows = [trimmed(list(map(mul, integers, units))) for integers in table]
        return Target(model, [Fraction(1)] * len(rows), rows, places)

    def sensitivity(self, bound: Number) -> Sensitivity:
        """With a bound, as the checker holds it."""
        return Sensitivity(self.weights, self.rows, self.model.size, bound)

    @cached_property
    def polynomial(self) -> Polynomial:
        """In the user's variables."""
        return self.model.exact.quadratic_form(self.sensitivity(Fraction(1)).matrix)


@dataclass(frozen=True)
class Ceiling:
    """A proof that a sensitivity stays below a bound on the whole region, and so caps all worth."""

    target: Target
    bound: Number
    proof: Proof


def exact_ceiling(exact: ExactModel, sensitivity: Sensitivity, information: Matrix) -> Real:
    """The cap on all worth that a sensitivity gives, to be held against a design with this M."""
    bound = exact.trace_bound(sensitivity, exactly)
    return read_criterion(exact).ceiling(sensitivity, bound, exactly, information)


def efficiency_range(ratio: Interval, power: int) -> tuple[Fraction, Fraction]:
    """Bounds on ratio^(1/power). They are a guess, a few digits on the safe side, to be checked."""
    digits = ratio.rounding.digits
    context = decimal.Context(digits, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])
    low, high = (
        Fraction(context.exp(context.divide(context.ln(end), power))) if end > 0 else Fraction(0)
        for end in (ratio.low, ratio.high)
    )
    error = (high - low) + Fraction(1000, 10**digits)
    return max(low - error, Fraction(0)), high + error


def gap_text(gap: Fraction, way: str) -> str:
    """A gap in few digits, rounded the given way. One that is not tiny is worth more of them."""
    return rounded(min(max(gap, Fraction(0)), Fraction(1)), 3 if gap < 1e-6 else 12, way)


@lru_cache(maxsize=4)  # a design meets many ceilings
def _appraised(
    exact: ExactModel, designs: str, digits: int, is_exact: bool
) -> tuple[list[Matrix], Interval]:
    """The information matrices of some designs, given as JSON, and the first one's worth."""
    real = exactly if is_exact else Rounding(digits)
    measures = (read_design(entry, exact.statement) for entry in json.loads(designs))
    matrices = [exact.information(measure, real) for measure in measures]
    return matrices, Rounding(digits)(read_criterion(exact).worth(matrices[0]))


def _claim_in(
    real: Arithmetic,
    intervals: Rounding,
    criterion: Criterion,
    ceiling: Ceiling,
    designs: Sequence[dict[str, Any]],
) -> tuple[dict[str, Any], Fraction]:
    """The gaps that hold in one arithmetic, and by how much its rounding may have widened them."""
    exact, sensitivity = ceiling.target.model.exact, ceiling.target.sensitivity(ceiling.bound)
    digits = intervals.digits
    (information, *rivals), worth = _appraised(exact, json.dumps(designs), digits, real is exactly)
    bound = exact.trace_bound(sensitivity, real)
    cap = criterion.ceiling(sensitivity, bound, real, information)
    low, high = efficiency_range(worth / cap, criterion.power)
    gap = max(1 - low, Fraction(1, 10 ** (intervals.digits - 5)))
    claim = {"gap": gap_text(gap, decimal.ROUND_CEILING)}
    for rival in rivals:
        ratio = worth / criterion.rival_worth(rival, information)
        most = efficiency_range(ratio, criterion.power)[1] if ratio.high else Fraction(0)
        claim["gap_lower"] = gap_text(1 - most, decimal.ROUND_FLOOR)
    return claim, Fraction(1) if worth.low == 0 < worth.high else high - low


def claim_for(
    ceiling: Ceiling, design: dict[str, Any], digits: int, rival: dict[str, Any] | None = None
) -> dict[str, Any]:
    """The claim for a design, in intervals that give its efficiency to so many digits.

    Intervals cannot show that a matrix is singular, so such a design's claim is made exactly.
    """
    model = ceiling.target.model
    criterion = read_criterion(model.exact)
    designs = [entry for entry in (design, rival) if entry]
    # M in the user's terms is as ill conditioned as the working basis is large, squared.
    precision = digits + _SPARE_DIGITS + max(0, model.basis.exponent()) + model.size // 3
    precision += 2 * unit_digits(model)
    roundings = [Rounding(min(precision << k, limits.INTERVAL_DIGITS)) for k in range(3)]
    claim: dict[str, Any] = {}
    arithmetics: list[Arithmetic] = [*roundings, exactly]
    for real in arithmetics:
        intervals = real if isinstance(real, Rounding) else roundings[0]
        try:
            found, width = _claim_in(real, intervals, criterion, ceiling, designs)
        except InvalidCertificate:
            continue
        claim = found | ({"digits": real.digits} if isinstance(real, Rounding) else {})
        if width < Fraction(1, 10 ** (digits + 3)):
            break
    # No arithmetic serves both an enclosed point and a singular rival, but the gap needs no rival.
    return claim or (claim_for(ceiling, design, digits) if rival else {"gap": "1"})


def claim_seconds(model: Model, points: int = 0) -> float:
    """About what it takes to make a claim for so many points, and to check it."""
    length = 1 + max(0, model.basis.exponent()) / _SLOW_DIGITS
    variables = model.statement.variables - 1
    moments = min(comb(model.size + 1, 2), comb(variables + model.degree, variables))
    reading = points * (_ENTRY_SECONDS * variables + _MOMENT_SECONDS * moments)
    size = model.size if model.size <= LARGE else max(LARGE, model.size * _FASTER)
    return ((size / _TERMS_IN_A_SECOND) ** 3 + reading) * length


def _counts(condition: Any) -> bool:
    """Whether a stated condition has an `atleast`. Only then does a proof have a tally."""
    word, *parts = condition
    return word == "atleast" or (word in ("and", "or") and any(map(_counts, parts)))


def assemble(
    setup: Setup, ceiling: Ceiling, design: dict[str, Any], claim: dict[str, Any], **more: Any
) -> dict[str, Any]:
    """The certificate, still to be checked. `more` are its optional parts, such as a rival."""
    model, target = setup.model, ceiling.target
    is_counted = any(map(_counts, setup.document["problem"]["constraints"]))
    version = max(read_criterion(model.exact).version, counts.VERSION if is_counted else 1)
    document = {"format": FORMAT, "version": version, **setup.document}
    if setup.weight_proof is not None:
        document["weight_proof"] = written(setup.weight_proof)
    document |= {"claim": claim, "design": design}
    if dropped := list(model.exact.dropped.items()):
        document["dropped"] = {"terms": written(dropped), "proof": written(model.dependence)}
    squares = list(zip(target.weights, target.rows, strict=True))
    document["sensitivity"] = {"squares": written(squares), "bound": written(ceiling.bound)}
    return document | {"proof": written(ceiling.proof)} | more

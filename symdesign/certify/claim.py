"""Put a certificate together, with the best claim that its parts support."""

import decimal
import json
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from symdesign.algebra.fixed_point import Wide
from symdesign.algebra.notation import Proof, write_number
from symdesign.check import limits
from symdesign.check.certificate import FORMAT, VERSION, read_design
from symdesign.check.criterion import Criterion, read_criterion
from symdesign.check.errors import InvalidCertificate
from symdesign.check.matrices import Matrix
from symdesign.check.model import Sensitivity
from symdesign.check.numbers import Arithmetic, Interval, Rounding, exactly
from symdesign.check.polynomial import Polynomial
from symdesign.check.theorem import rounded
from symdesign.criteria.units import unit_digits
from symdesign.model.model import Space

_SPARE_DIGITS = 12  # of the intervals, beyond those of the gap


@dataclass(frozen=True)
class Target:
    """A sensitivity λ·ΦᵀNΦ with exact coefficients, before a bound on it is known."""

    space: Space
    rows: tuple[tuple[Fraction, ...], ...]

    @staticmethod
    def of(space: Space, factor: Wide, digits: int) -> "Target":
        """Round λ·|RᵀΨ|² to so many digits, in the user's terms."""
        rows, digits = [], digits + unit_digits(space)
        for integers in (factor.T.at(max(factor.bits, 4 * digits + 16)) @ space.basis).decimals(
            digits + 2
        ):
            row = [
                Fraction(c, 10 ** (digits + 2)) / s
                for c, s in zip(integers, space.scales, strict=True)
            ]
            while row and not row[-1]:
                row.pop()
            rows.append(tuple(row))
        return Target(space, tuple(rows))

    def sensitivity(self, bound: Fraction) -> Sensitivity:
        """With a bound, as the checker holds it."""
        return Sensitivity([Fraction(1)] * len(self.rows), self.rows, self.space.size, bound)

    @cached_property
    def appraisals(self) -> dict[tuple[str, int, bool], tuple[list[Matrix], Interval]]:
        """The information and worth of designs, which stay the same while the bound falls."""
        return {}

    @cached_property
    def polynomial(self) -> Polynomial:
        """In the user's variables."""
        return self.space.model.quadratic_form(self.sensitivity(Fraction(1)).matrix)


@dataclass(frozen=True)
class Evidence:
    """A proof that a sensitivity stays below a bound on the whole region."""

    target: Target
    bound: Fraction
    proof: Proof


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


def _claim_in(
    real: Arithmetic,
    intervals: Rounding,
    criterion: Criterion,
    evidence: Evidence,
    designs: Sequence[dict[str, Any]],
) -> tuple[dict[str, Any], Fraction]:
    """The gaps that hold in one arithmetic, and by how much its rounding may have widened them."""
    model, sensitivity = evidence.target.space.model, evidence.target.sensitivity(evidence.bound)
    known, key = (
        evidence.target.appraisals,
        (json.dumps(designs), intervals.digits, real is exactly),
    )
    if key not in known:
        matrices = [
            model.information(read_design(entry, model.statement), real) for entry in designs
        ]
        known[key] = matrices, intervals(criterion.worth(matrices[0]))
    (information, *rivals), worth = known[key]
    bound = model.trace_bound(sensitivity, real)
    ceiling = criterion.ceiling(sensitivity, bound, real, information)
    low, high = efficiency_range(worth / ceiling, criterion.power)
    gap = max(1 - low, Fraction(1, 10 ** (intervals.digits - 5)))
    claim = {"gap": gap_text(gap, decimal.ROUND_CEILING)}
    for rival in rivals:
        ratio = worth / criterion.rival_worth(rival, information)
        most = efficiency_range(ratio, criterion.power)[1] if ratio.high else Fraction(0)
        claim["gap_lower"] = gap_text(1 - most, decimal.ROUND_FLOOR)
    return claim, Fraction(1) if worth.low == 0 < worth.high else high - low


def claim_for(
    evidence: Evidence, design: dict[str, Any], digits: int, rival: dict[str, Any] | None = None
) -> dict[str, Any]:
    """The claim for a design, in intervals that give its efficiency to so many digits.

    Intervals cannot show that a matrix is singular, so such a design's claim is made exactly.
    """
    space = evidence.target.space
    criterion = read_criterion(space.model)
    designs = [entry for entry in (design, rival) if entry]
    # M in the user's terms is as ill conditioned as the working basis is large, squared.
    precision = digits + _SPARE_DIGITS + max(0, space.basis.exponent()) + space.size // 3
    precision += 2 * unit_digits(space)
    roundings = [Rounding(min(precision << k, limits.INTERVAL_DIGITS)) for k in range(3)]
    claim: dict[str, Any] = {}
    arithmetics: list[Arithmetic] = [*roundings, exactly]
    for real in arithmetics:
        intervals = real if isinstance(real, Rounding) else roundings[0]
        try:
            found, width = _claim_in(real, intervals, criterion, evidence, designs)
        except InvalidCertificate:
            continue
        claim = found | ({"digits": real.digits} if isinstance(real, Rounding) else {})
        if width < Fraction(1, 10 ** (digits + 3)):
            break
    # No arithmetic serves both an enclosed point and a singular rival, but the gap needs no rival.
    return claim or (claim_for(evidence, design, digits) if rival else {"gap": "1"})


def assemble(
    statement: dict[str, Any], evidence: Evidence, design: dict[str, Any], claim: dict[str, Any]
) -> dict[str, Any]:
    """The certificate. `statement` holds its `problem`, and any `field` and `weight_proof`."""
    space = evidence.target.space
    document = {"format": FORMAT, "version": VERSION, **statement, "claim": claim, "design": design}
    if space.model.dropped:
        terms = [[i, list(map(write_number, c))] for i, c in space.model.dropped.items()]
        document["dropped"] = {"terms": terms, "proof": space.dependence}
    squares = [["1", list(map(write_number, row))] for row in evidence.target.rows]
    document["sensitivity"] = {"squares": squares, "bound": write_number(evidence.bound)}
    return document | {"proof": evidence.proof}

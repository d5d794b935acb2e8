"""The check of a whole certificate. Start reading here."""

from __future__ import annotations

import decimal
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from symdesign.check import limits
from symdesign.check.criterion import Criterion, read_criterion
from symdesign.check.design import Points, read_points
from symdesign.check.errors import InvalidCertificate, require
from symdesign.check.matrices import converted, is_definite
from symdesign.check.model import Model, Sensitivity, read_model, read_sensitivity
from symdesign.check.numbers import (
    USUAL_DIGITS,
    Arithmetic,
    Real,
    Rounding,
    exactly,
    known_sign,
    power,
    surely_nonnegative,
)
from symdesign.check.proof import Context, check_proof
from symdesign.check.reading import parse_json, read_index, read_object, read_rational, read_tag
from symdesign.check.statement import MOST_RUNS, Statement

if TYPE_CHECKING:
    from symdesign.check.extensions.enclosure import Enclosure
    from symdesign.check.extensions.families import Families
    from symdesign.check.extensions.witness import Witness

FORMAT, VERSIONS = "symdesign-certificate", (1, 2)
DESIGN_KINDS = ("points", "extension")


@dataclass(frozen=True)
class Checked:
    """The parts of a certificate that has passed. `worth` is φ(M)^power at its design.

    `scope` names what the claim is for, where the criterion's name does not settle that.
    All but `enclosure` is about the stored design, whose `gap` an enclosure does not change. The
    gap of 0 that an enclosure proves is that of the design in its box.
    """

    document: dict[str, Any]
    model: Model
    criterion: Criterion
    design: Points | Families
    sensitivity: Sensitivity
    cells: int
    worth: Real
    gap: Fraction
    gap_lower: Fraction | None
    enclosure: Enclosure | None
    witness: Witness | None
    scope: str
    effort: float = 0  # that the check of its file took


def check_file(data: bytes, effort: float = 1) -> Checked:
    """Verify a certificate's file, with at most `effort` times the work that any file may take."""
    usual = limits.work_for(len(data))
    try:
        with limits.allowance(most := int(effort * usual)) as account:
            return replace(check(parse_json(data)), effort=(most - account.left) / usual)
    except MemoryError:
        raise InvalidCertificate("limit", "checking it takes more memory than there is") from None
    except decimal.DecimalException:  # an exponent past 10^18, either way
        raise InvalidCertificate("limit", "an interval is out of range") from None


def check(document: Any) -> Checked:
    """Verify a certificate, or raise `InvalidCertificate` with the rule that it breaks."""
    read_tag(document, "the file", "format", (FORMAT,))
    version = document.get("version")
    require(type(version) is int and version in VERSIONS, "version", "its version is unknown")
    read_object(
        document,
        "the certificate",
        ("format", "version", "problem", "design", "sensitivity", "proof", "claim"),
        ("field", "dropped", "weight_proof", "rival", "enclosure", "witness"),
    )
    claim = read_object(document["claim"], "the claim", ("gap",), ("gap_lower", "runs", "digits"))

    # The problem: its dropped terms are redundant, and its weight is nonnegative.
    statement = Statement(document)
    region = Context.root(statement)
    model = read_model(document, statement)
    criterion = read_criterion(model)
    require(version >= criterion.version, "version", "its criterion needs a later version")
    if "dropped" in document:
        check_proof(document["dropped"]["proof"], region.aim(model.dependence()))
    if "weight" in statement.problem or "weight_proof" in document:
        require("weight_proof" in document, "format", "the weight has no proof")
        check_proof(document["weight_proof"], region.aim(statement.weight))

    # The design lies in the region.
    design = read_design(document["design"], statement)
    if "runs" in claim:
        _check_runs(claim["runs"], design, statement)

    # The polynomial inequality holds on the whole region.
    sensitivity = read_sensitivity(document["sensitivity"], model)
    goal = -model.quadratic_form(sensitivity.matrix) + sensitivity.bound
    cells = check_proof(document["proof"], region.aim(goal))

    # So no design is worth more than the ceiling, and this one comes close to it.
    real = read_arithmetic(claim)
    information, bound = model.information(design, real), model.trace_bound(sensitivity, real)
    worth = criterion.worth(information)
    ceiling = criterion.ceiling(sensitivity, bound, real, information)
    gap = _read_gap(claim["gap"], "efficiency")
    least = power(real(1 - gap), criterion.power) * ceiling
    holds = surely_nonnegative(worth - least)
    require(holds, "efficiency", "the design is not shown to be as efficient as claimed")

    # A rival on the region shows how much better one can do.
    gap_lower = None
    require(("rival" in document) == ("gap_lower" in claim), "format", "'gap_lower' needs a rival")
    if "rival" in document:
        other = model.information(read_design(document["rival"], statement), real)
        gap_lower = _read_gap(claim["gap_lower"], "audit")
        # Next to a design that is worth 0, a rival's exact worth is costly and adds nothing.
        if not (known_sign(worth) == 0 and is_definite(converted(Rounding(USUAL_DIGITS), other))):
            rival = criterion.rival_worth(other, information)
            most = power(real(1 - gap_lower), criterion.power) * rival
            holds = known_sign(rival) == 1 and surely_nonnegative(most - worth)
            require(holds, "audit", "the rival is not as good as claimed")

    # A tiny box around the design may be shown to hold the optimum itself.
    enclosure = witness = None
    if "enclosure" in document:
        from symdesign.check.extensions.enclosure import check_enclosure

        enclosure = check_enclosure(document, model, sensitivity, design)

    # A witness shows that the design is not optimal.
    if "witness" in document:
        from symdesign.check.extensions.witness import check_witness

        witness = check_witness(document, model, criterion, design)
    # This comes last, because comparing the K of I with the region's may use up all the work left.
    scopes = criterion.scope, "the kept terms alone" * bool(model.misfit_priors)
    scope = " and ".join(filter(None, scopes))
    parts = document, model, criterion, design, sensitivity, cells
    return Checked(*parts, worth, gap, gap_lower, enclosure, witness, scope)


def read_design(entry: Any, statement: Statement) -> Points | Families:
    """A design of any kind, verified to be a probability measure on the region."""
    if read_tag(entry, "a design", "kind", DESIGN_KINDS) == "points":
        return read_points(entry, statement)
    from symdesign.check.extensions.families import read_families

    return read_families(entry, statement)


def read_arithmetic(claim: dict[str, Any]) -> Arithmetic:
    """The arithmetic of the last step: intervals if the claim gives `digits`, else exact."""
    if "digits" not in claim:
        return exactly
    return Rounding(read_index(claim["digits"], "'digits'", limits.INTERVAL_DIGITS + 1, 1))


def _read_gap(entry: Any, rule: str) -> Fraction:
    gap = read_rational(entry)
    require(0 <= gap <= 1, rule, "a gap is not between 0 and 1")
    return gap


def _check_runs(entry: Any, design: Points | Families, statement: Statement) -> None:
    runs = read_index(entry, "the number of runs", MOST_RUNS + 1, 1)
    whole = isinstance(design, Points) and all(
        isinstance(count := weight * runs, Fraction) and count.denominator == 1
        for weight in design.weights
    )
    require(whole and statement.added in (0, runs), "weights", f"it is no plan of {runs} runs")

"""The check of a whole certificate. Start reading here."""

import decimal
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

from symdesign.check import counted, limits
from symdesign.check.budget import allowance, at_most, size_for, work_for
from symdesign.check.criteria import Criterion, read_criterion
from symdesign.check.criteria.base import converted
from symdesign.check.design import Points, read_points
from symdesign.check.enclosure import Enclosure, check_enclosure
from symdesign.check.errors import InvalidCertificate, require
from symdesign.check.extension import Extension, read_extension
from symdesign.check.field import Number
from symdesign.check.intervals import (
    Arithmetic,
    Interval,
    Real,
    Rounding,
    exactly,
    known_sign,
    surely_nonnegative,
    tamed,
)
from symdesign.check.matrices import is_definite
from symdesign.check.model import Model, Sensitivity, read_sensitivity
from symdesign.check.proof import Context, check_proof
from symdesign.check.reading import (
    parse_json,
    read_index,
    read_list,
    read_object,
    read_rational,
    read_tag,
)
from symdesign.check.spectrum import rounding_of
from symdesign.check.statement import MOST_RUNS, Statement

FORMAT, VERSION = "symdesign-certificate", 1

Design: TypeAlias = Points | Extension
DESIGNS: dict[str, Callable[[Any, Statement], Design]] = {
    "points": read_points,
    "extension": read_extension,
}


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
    design: Design
    sensitivity: Sensitivity
    cells: int
    worth: Real
    gap: Fraction
    gap_lower: Fraction | None
    enclosure: Enclosure | None
    scope: str


def check_file(data: bytes) -> Checked:
    """Verify a certificate's file, with no more work than its size warrants."""
    try:
        with allowance(work_for(len(data))):
            return check(parse_json(data))
    except MemoryError:
        raise InvalidCertificate("limit", "checking it takes more memory than there is") from None
    except decimal.DecimalException:  # an exponent past 10^18, either way
        raise InvalidCertificate("limit", "an interval is out of range") from None


def check_own(data: bytes) -> tuple[bytes, Checked]:
    """Verify a file that is not a stranger's, and give it a size that warrants its work.

    The few files that are too short for their work are lengthened with spaces.
    """
    most = work_for(limits.FILE_BYTES)
    with allowance(most) as account:
        checked = check(parse_json(data))
    return data.ljust(size_for(limits.WORK_MARGIN * (most - account.left))), checked


def check(document: Any) -> Checked:
    """Verify a certificate, or raise `InvalidCertificate` with the rule that it breaks."""
    read_tag(document, "the file", "format", (FORMAT,))
    version = document.get("version")
    require(type(version) is int and version == VERSION, "version", "its version is unknown")
    read_object(
        document,
        "the certificate",
        ("format", "version", "problem", "design", "sensitivity", "proof", "claim"),
        ("field", "dropped", "weight_proof", "rival", "enclosure"),
    )
    claim = read_object(document["claim"], "the claim", ("gap",), ("gap_lower", "runs", "digits"))

    # The problem: its dropped terms are redundant, and its weight is nonnegative.
    statement = Statement(document)
    region = Context.root(statement)
    model = read_model(document, statement)
    criterion = read_criterion(model)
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
    least = counted.multiply(counted.power(real(1 - gap), criterion.power), ceiling)
    holds = surely_nonnegative(counted.subtract(worth, least))
    require(holds, "efficiency", "the design is not shown to be as efficient as claimed")

    # A rival on the region shows how much better one can do.
    gap_lower = None
    require(("rival" in document) == ("gap_lower" in claim), "format", "'gap_lower' needs a rival")
    if "rival" in document:
        other = model.information(read_design(document["rival"], statement), real)
        gap_lower = _read_gap(claim["gap_lower"], "audit")
        # Next to a design that is worth 0, a rival's exact worth is costly and adds nothing.
        if not (known_sign(worth) == 0 and is_definite(converted(rounding_of(real), other))):
            rival = criterion.rival_worth(other, information)
            most = counted.multiply(counted.power(real(1 - gap_lower), criterion.power), rival)
            holds = known_sign(rival) == 1 and surely_nonnegative(counted.subtract(most, worth))
            require(holds, "audit", "the rival is not as good as claimed")

    # A tiny box around the design may be shown to hold the optimum itself.
    enclosure = None
    if "enclosure" in document:
        alone = "rival" not in document and "runs" not in claim
        require(alone, "format", "an enclosure goes with neither a rival nor 'runs'")
        with at_most(limits.ENCLOSURE_WORK):
            enclosure = check_enclosure(document["enclosure"], model, sensitivity, design)
    worth = tamed(worth) if isinstance(worth, Interval) else worth
    scope = _scope(model, criterion)
    return Checked(
        document,
        model,
        criterion,
        design,
        sensitivity,
        cells,
        worth,
        gap,
        gap_lower,
        enclosure,
        scope,
    )


def _scope(model: Model, criterion: Criterion) -> str:
    kept = "the kept terms alone" if model.misfit_priors else ""
    # This comes last, because comparing the K of I with the region's may use up all that is left.
    return " and ".join(filter(None, (criterion.scope, kept)))


def read_model(document: dict[str, Any], statement: Statement) -> Model:
    """The terms that are kept. That the others depend on them is still to be checked."""
    dropped: dict[int, list[Number]] = {}
    if "dropped" in document:
        entry = read_object(document["dropped"], "'dropped'", ("terms", "proof"))
        pairs, total = read_list(entry["terms"], "the dropped terms"), len(statement.terms)
        for pair in pairs:
            index, numbers = read_list(pair, "a dropped term", 2)
            index = read_index(index, "a dropped term", total, max(dropped, default=-1) + 1)
            numbers = read_list(numbers, "a combination", total - len(pairs))
            dropped[index] = [statement.number(number) for number in numbers]
    model = Model(statement, dropped)
    for index, mix in dropped.items():  # else the file could choose the basis, on which A depends
        earlier = all(c == 0 for c, kept in zip(mix, model.kept, strict=True) if kept > index)
        require(earlier, "problem", "a dropped term is no combination of earlier ones")
    return model


def read_design(entry: Any, statement: Statement) -> Design:
    """A design of any kind, verified to be a probability measure on the region."""
    return DESIGNS[read_tag(entry, "a design", "kind", DESIGNS)](entry, statement)


def read_arithmetic(claim: dict[str, Any]) -> Arithmetic:
    """The arithmetic of the last step: intervals if the claim gives `digits`, else exact."""
    if "digits" not in claim:
        return exactly
    return Rounding(read_index(claim["digits"], "'digits'", limits.INTERVAL_DIGITS + 1, 1))


def _read_gap(entry: Any, rule: str) -> Fraction:
    gap = read_rational(entry)
    require(0 <= gap <= 1, rule, "a gap is not between 0 and 1")
    return gap


def _check_runs(entry: Any, design: Design, statement: Statement) -> None:
    runs = read_index(entry, "the number of runs", MOST_RUNS + 1, 1)
    whole = isinstance(design, Points) and all(
        isinstance(count := weight * runs, Fraction) and count.denominator == 1
        for weight in design.weights
    )
    require(whole and statement.added in (0, runs), "weights", f"it is no plan of {runs} runs")

"""From a relaxation's own multipliers to a checked certificate."""

import decimal
from fractions import Fraction
from typing import Any

from symdesign.algebra.doubles import one_thread
from symdesign.algebra.fixed_point import WHOLE_DOUBLE_BITS, FixedPoint
from symdesign.certify.claim import Ceiling, Target, assemble, claim_for
from symdesign.certify.setup import own_work
from symdesign.certify.squares import exact_bound
from symdesign.certify.squares.absorbing import absorbed
from symdesign.check.numbers import magnitude
from symdesign.check.theorem import rounded
from symdesign.errors import InputError
from symdesign.plans.exact_rows import rounded_table
from symdesign.plans.intake import take_in
from symdesign.plans.rows import design_table
from symdesign.region.steps import Lemma
from symdesign.report.solution import Solution
from symdesign.settings import Stop
from symdesign.steps.refinement import Refinement
from symdesign.steps.relaxation import Relaxation

_CLAIM_DIGITS = 16  # of the efficiency: more than multipliers in doubles can prove


def _ceiling(relaxation: Relaxation) -> tuple[Ceiling, str]:
    """The proof that the multipliers make, and a sentence on their rounding."""
    model, identity, (program, iterate) = (
        relaxation._model,
        relaxation._identity,
        relaxation._solved,
    )
    piece, step = model.region.pieces[0], identity.step()
    target = Target.of(model, FixedPoint.of(relaxation._factor, WHOLE_DOUBLE_BITS), identity.digits)
    local, level = piece.to_local(target.polynomial), Fraction(iterate.level)
    rest = step.remainder(piece.cell.context, -local + level)
    error = max(map(magnitude, rest.coefficients().values()), default=Fraction(0))
    framing = piece.framing
    if found := absorbed(piece, program, step, local):
        (step, bound), how = found, "They were absorbed into the σ_j, which leaves no remainder"
        if not relaxation._uses_lemmas:
            framing = tuple(each for each in framing if not isinstance(each, Lemma))
    else:
        bound = exact_bound(piece.cell, step, local, identity.digits)
        how = (
            "The constraints do not bound all moments at this order, so those errors were bounded"
            " with the help of bounds on the factors"
        )
    size, rise = (rounded(x, 2, decimal.ROUND_CEILING) for x in (error, bound - level))
    note = (
        f"The solver's σ_j were rounded to {identity.digits} decimals. Their identity then had"
        f" errors of up to {size} in its coefficients, in scaled units. {how}. That raised the"
        f" bound on the sensitivity by {rise}."
    )
    return Ceiling(target, bound, model.region.proof([[*framing, step]], framed=False)), note


def certify(relaxation: Relaxation, design: Any) -> Solution:
    """Rationalise a relaxation's multipliers σ_j, and check them in exact arithmetic.

    Nothing is solved again or refined, so the gap is about the solver's accuracy if the relaxation
    is tight and the design optimal. The identity uses just the relaxation's `inequalities`.

    Parameters
    ----------
    relaxation
        From `relax`.
    design
        What the bound is to be about: from `recover` or `newton`, or as `evaluate` takes it.

    Returns
    -------
    Solution
        Its certificate has passed the checker. Its last note says what rounding has cost.

    Examples
    --------
    >>> import symdesign as sd
    >>> from symdesign.steps import identities, relax
    >>> relaxation = relax(sd.Problem({"x": (-1, 1)}, model=2), bounds=False)
    >>> solution = certify(relaxation, {-1: 1, 0: 1, 1: 1})
    >>> solution.gap < 1e-9, identities(solution)[0].inequalities
    (True, (1, (1 - x)*(x + 1)))
    """
    if not isinstance(relaxation, Relaxation):
        raise InputError(f"certify takes what relax returns, not a {type(relaxation).__name__}")
    problem, setup = relaxation.problem, relaxation._setup
    table = rounded_table(
        design_table(design[-1] if isinstance(design, Refinement) else design, problem)
    )
    with one_thread(), own_work():
        intake = take_in(problem, setup.model, table)
        ceiling, note = _ceiling(relaxation)
        claim = claim_for(ceiling, intake.design, _CLAIM_DIGITS)
        document = assemble(setup, ceiling, intake.design, claim)
        notes = [*setup.notes, *table.notes, *intake.notes, note]
        return Solution._of(problem, document, Stop.REACHED, notes, setup.settings.digits)

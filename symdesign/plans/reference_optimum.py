"""The best approximate design with its proof, against which any other design is measured."""

import decimal
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

from symdesign.algebra.notation import write_number
from symdesign.certify.cellwise import own_variance
from symdesign.certify.claim import assemble, claim_for
from symdesign.certify.incumbent import Optimum
from symdesign.certify.loop import optimise
from symdesign.certify.setup import Setup
from symdesign.certify.singular import regular
from symdesign.check.theorem import rounded
from symdesign.criteria import kind_of
from symdesign.deadline import OutOfTime, improving
from symdesign.settings import Stop, digits_of

# An efficiency is shown to ten digits, and a proof in doubles reaches this without being refined.
_WHOLE_GAP = Fraction(1, 10**9)
_CLAIM_DIGITS = 15  # of an efficiency: more than a claim is written with


def design_entry(points: Sequence[Any], amounts: Sequence[int]) -> dict[str, Any]:
    """A certificate's design, with weights in proportion to the amounts."""
    total = sum(amounts)
    texts = {amount: write_number(Fraction(amount, total)) for amount in set(amounts)}
    return {"kind": "points", "points": list(points), "weights": [texts[a] for a in amounts]}


def reference_optimum(setup: Setup, spare: float = 0.0, enough: Fraction | None = None) -> Optimum:
    """A proven ceiling on every design, and a design that comes close to it.

    On an undivided region, the default asks for no more closeness than comes.
    """
    found = optimise(setup, _WHOLE_GAP, spare, enough)
    if found.stop is not Stop.STALLED or not found.setup.divided or setup.settings.gap:
        return found
    note = (
        "The region is large, so the best design on it is known only roughly: to within a gap of"
        f" {rounded(found.proven.gap, 2, decimal.ROUND_CEILING)}. That much of this gap may be the"
        " proof's, and not the design's."
    )
    return replace(found, stop=Stop.REACHED, setup=found.setup.noting(note))


def certified(optimum: Optimum, design: dict[str, Any], runs: int | None) -> dict[str, Any]:
    """The certificate that bounds a design's efficiency from both sides. It is not checked."""
    optimum.report("bounding the efficiency")
    model, proven = optimum.setup.model, optimum.proven
    ceiling, rival = proven.ceiling, proven.candidate.entry
    digits = max(_CLAIM_DIGITS, digits_of(optimum.goal) + 3)
    claim = claim_for(ceiling, design, digits, rival)
    if "gap_lower" not in claim:  # enclosed points need intervals, and those a regular rival
        rival = regular(model, rival, optimum.digits)
        claim = claim_for(ceiling, design, digits, rival)
    if kind_of(model.statement).is_minimax and Fraction(claim["gap"]) < 1:
        with improving(), suppress(OutOfTime):
            if own := own_variance(optimum, design):
                ceiling, rival = own
                claim = claim_for(ceiling, design, digits, rival)
    if runs is not None:
        claim["runs"] = runs
    if Fraction(claim.get("gap_lower", 0)):
        return assemble(optimum.setup, ceiling, design, claim, rival=rival)
    # A design as good as the rival has only the trivial upper bound, which needs no proof.
    claim.pop("gap_lower", None)
    return assemble(optimum.setup, ceiling, design, claim)

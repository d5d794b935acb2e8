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
from symdesign.certify.hull.product import met_ceiling
from symdesign.certify.incumbent import Optimum
from symdesign.certify.loop import optimise
from symdesign.certify.setup import Setup
from symdesign.certify.singular import regular
from symdesign.check.matrices import LARGE
from symdesign.check.theorem import rounded
from symdesign.criteria import kind_of
from symdesign.deadline import OutOfTime, improving
from symdesign.search.by_moves import MovingSearch
from symdesign.search.plans import MOST_COOLED
from symdesign.settings import Stop, digits_of

# An efficiency is shown to ten digits, and a proof in doubles reaches this without being refined.
_WHOLE_GAP = Fraction(1, 10**9)
_ENOUGH = Fraction(1, 20)  # a gap on the hull that is not worth dividing the region for
_ROUGH = Fraction(1, 10)  # a design on the hull with a larger gap says little about the best
_MEETS = Fraction(1, 10**8)  # a design with a smaller gap may be exactly optimal
_CLAIM_DIGITS = 15  # of an efficiency: more than a claim is written with


def design_entry(points: Sequence[Any], amounts: Sequence[int]) -> dict[str, Any]:
    """A certificate's design, with weights in proportion to the amounts."""
    total = sum(amounts)
    texts = {amount: write_number(Fraction(amount, total)) for amount in set(amounts)}
    return {"kind": "points", "points": list(points), "weights": [texts[a] for a in amounts]}


def reference_optimum(setup: Setup, spare: float = 0.0, runs: int | None = None) -> Optimum:
    """A proven ceiling on every design, and a design that comes close to it.

    On an undivided region the default asks for no more closeness than comes. A plan of so many
    `runs` does not wait for the region to be divided, unless the hull leaves much in doubt.
    """
    search, is_large = setup.search, setup.model.size > LARGE and not setup.settings.gap
    if isinstance(search, MovingSearch) and is_large and (runs or 0) <= MOST_COOLED:
        setup = replace(setup, search=replace(search, hasty=True))
    found = optimise(setup, _WHOLE_GAP, spare, None if runs is None else _ENOUGH)
    if found.stop is not Stop.STALLED or not found.setup.divided or setup.settings.gap:
        return found
    gap = found.proven.gap
    part = f"Up to {rounded(gap, 2, decimal.ROUND_CEILING)}" if gap < _ROUGH else "A part"
    note = (
        f"{part} of the gap may be the proof's own: the region is too large to prove more closely."
    )
    return replace(found, stop=Stop.REACHED, setup=found.setup.noting(note))


def certified(
    optimum: Optimum, design: dict[str, Any], runs: int | None, is_moved: bool = False
) -> dict[str, Any]:
    """The certificate that bounds a design's efficiency from both sides. It is not checked.

    A design that was moved into the region is not the user's, so it is not called exactly optimal.
    """
    optimum.report("bounding the efficiency")
    model, proven = optimum.setup.model, optimum.proven
    ceiling = proven.ceiling
    rival: dict[str, Any] | None = proven.candidate.entry
    digits = max(_CLAIM_DIGITS, digits_of(optimum.goal) + 3)
    if optimum.setup.divided and proven.gap >= _ROUGH:  # it would bound little, and take long
        rival = None
    claim = claim_for(ceiling, design, digits, rival)
    if Fraction(claim["gap"]) < _MEETS and not is_moved and (met := met_ceiling(model, design)):
        ceiling, claim = met, {"gap": "0"}
    elif rival and "gap_lower" not in claim:
        # Enclosed points need intervals, and those a regular rival.
        rival = regular(model, rival, optimum.digits)
        claim = claim_for(ceiling, design, digits, rival)
    if kind_of(model.statement).is_minimax and 0 < Fraction(claim["gap"]) < 1:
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

"""The best approximate design with its proof, against which any other design is measured."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from symdesign.algebra.notation import write_number
from symdesign.certify.claim import assemble, claim_for
from symdesign.certify.incumbent import BALLAST_NOTE, Proven, Session
from symdesign.certify.loop import drive
from symdesign.certify.singular import regular
from symdesign.certify.variance import own_variance
from symdesign.settings import Stop, digits_of

# An efficiency is shown to ten digits, and a proof in doubles reaches this without being refined.
_WHOLE_GAP = Fraction(1, 10**9)
_CLAIM_DIGITS = 15  # of an efficiency: more than a claim is written with


def design_entry(points: Sequence[Any], amounts: Sequence[int]) -> dict[str, Any]:
    """A certificate's design, with weights in proportion to the amounts."""
    total = sum(amounts)
    texts = {amount: write_number(Fraction(amount, total)) for amount in set(amounts)}
    return {"kind": "points", "points": list(points), "weights": [texts[a] for a in amounts]}


@dataclass(frozen=True)
class Yardstick:
    """A proven ceiling on every design, and a design that comes close to it."""

    session: Session
    proven: Proven
    stop: Stop

    @staticmethod
    def of(session: Session) -> "Yardstick":
        """Solve the approximate problem."""
        found = Yardstick(session, *drive(session, _WHOLE_GAP))
        session.notes[:] = [note for note in session.notes if note != BALLAST_NOTE]  # not shown
        return found

    def certify(self, design: dict[str, Any], runs: int | None = None) -> dict[str, Any]:
        """The certificate that bounds a design's efficiency from both sides. It is not checked."""
        self.session.report("bounding the efficiency")
        evidence, rival = self.proven.evidence, self.proven.candidate.entry
        digits = max(_CLAIM_DIGITS, digits_of(self.session.goal) + 3)
        claim = claim_for(evidence, design, digits, rival)
        if "gap_lower" not in claim:  # enclosed points need intervals, and those a regular rival
            rival = regular(self.session.space, rival, self.session.digits)
            claim = claim_for(evidence, design, digits, rival)
        # G is a design's own largest variance, so a close bound needs a proof of its own.
        is_minimax = self.session.statement["problem"]["criterion"]["name"] == "G"
        is_regular = Fraction(claim["gap"]) < 1
        if is_minimax and is_regular and (own := own_variance(self.session, design)):
            evidence, rival = own
            claim = claim_for(evidence, design, digits, rival)
        if runs is not None:
            claim["runs"] = runs
        # A design as good as the rival has only the trivial upper bound, which needs no proof.
        if not Fraction(claim.get("gap_lower", 0)):
            claim.pop("gap_lower", None)
        document = assemble(self.session.statement, evidence, design, claim)
        return document | ({"rival": rival} if "gap_lower" in claim else {})

"""What every section of the document is written from."""

import json
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from symdesign.check.certificate import Checked
from symdesign.check.numbers import magnitude
from symdesign.criteria import kind_of
from symdesign.criteria.kind import Argument
from symdesign.report.latex.notation import Notation

# A certificate with more characters of JSON is not tried in full: it would fill many pages.
WHOLE_CHARACTERS = 30_000
SHOWN_TERMS = 100  # of a polynomial: about half a page
WHOLE_BITS = 600  # of a number that is printed exactly, where the certificate is printed whole
# Below this gap N is close enough to M⁻¹ for ΦᵀNΦ to be called the Christoffel polynomial.
CHRISTOFFEL_GAP = Fraction(1, 10**5)


@dataclass(frozen=True)
class Paper:
    """A checked certificate, and the digest of its file, if it has one."""

    checked: Checked
    sha256: str | None

    @cached_property
    def notation(self) -> Notation:
        """The factors' symbols."""
        return Notation(self.checked.model.statement)

    @cached_property
    def small(self) -> bool:
        """Whether the claim is exact, and its certificate small enough to try printing it whole."""
        checked = self.checked
        exact = checked.gap == 0 and "digits" not in checked.document["claim"]
        return exact and len(json.dumps(checked.document)) <= WHOLE_CHARACTERS

    @property
    def weight(self) -> str:
        """The factor λ, if the problem has one."""
        return r"\lambda\," if "weight" in self.checked.document["problem"] else ""

    @property
    def argument(self) -> Argument:
        """The criterion's part of the text."""
        return kind_of(self.checked.model.statement).argument

    @property
    def christoffel(self) -> bool:
        """Whether ΦᵀNΦ is the Christoffel polynomial ΦᵀM⁻¹Φ: exactly at gap 0, and else nearly."""
        checked = self.checked
        problem, kind = checked.document["problem"], kind_of(checked.model.statement)
        excess = checked.sensitivity.bound - checked.model.size
        if not kind.is_determinant or {"prior", "weight"} & set(problem):
            return False
        if checked.gap == 0:
            return excess == 0
        return max(checked.gap, magnitude(excess) / checked.model.size) < CHRISTOFFEL_GAP


def section(title: str, *paragraphs: str) -> str:
    """A heading and those of the paragraphs that are not empty."""
    return "\n\n".join([rf"\subsection*{{{title}}}", *filter(None, paragraphs)])

"""What every section of the document is written from."""

import json
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from symdesign.check.certificate import Checked
from symdesign.check.design import Points
from symdesign.check.numbers import Number, bit_size, magnitude
from symdesign.criteria import kind_of
from symdesign.criteria.kind import Argument
from symdesign.report.latex.notation import Notation
from symdesign.report.latex.tables import fits
from symdesign.report.printed import Listing, is_plain, listing, shortened

# A certificate with more characters of JSON is not tried in full: it would fill many pages.
WHOLE_CHARACTERS = 30_000
SHOWN_TERMS = 100  # of a polynomial: about half a page
WHOLE_BITS = 600  # of a number that is printed exactly, where the certificate is printed whole
# Below this gap N is close enough to M⁻¹ for ΦᵀNΦ to be called the Christoffel polynomial.
CHRISTOFFEL_GAP = Fraction(1, 10**5)
MOST_ROWS, SHORT_ROWS = 500, 120  # of a design that is printed whole, in the two forms
TABLE_BITS = 100  # of a number that is printed exactly although a rounded one would do
OPTIMUM = r"\mu^*"


def _is_short(number: Number) -> bool:
    return is_plain(number) or bit_size(number) <= TABLE_BITS


@dataclass(frozen=True)
class Paper:
    """A checked certificate, the digest of its file if it has one, and the form to write."""

    stored: Checked
    sha256: str | None
    short: bool = False

    @cached_property
    def size(self) -> int:
        """The number of the design's points."""
        design = self.stored.design
        return len((design if isinstance(design, Points) else design.approximate()).points)

    @property
    def is_listed(self) -> bool:
        """Whether the table has room for all of them."""
        return self.size <= (SHORT_ROWS if self.short else MOST_ROWS)

    @cached_property
    def checked(self) -> Checked:
        """What the text claims: the stored certificate, or the same for the table's numbers."""
        return shortened(self.stored) if self.is_listed else self.stored

    @cached_property
    def listing(self) -> Listing:
        """The table's numbers. Long ones are kept where the claim depends on every digit."""
        checked = self.checked
        is_delicate = checked.gap == 0 or checked.witness
        return listing(checked.design, fits if is_delicate else _is_short)

    @property
    def design(self) -> str:
        """The design's symbol, which has a star only if it is optimal."""
        return OPTIMUM if self.checked.gap == 0 else r"\hat\mu"

    @cached_property
    def notation(self) -> Notation:
        """The factors' symbols."""
        return Notation(self.stored.model.statement)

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

    def section(self, title: str, *paragraphs: str) -> str:
        """Those of the paragraphs that are not empty, under a heading unless the form is short."""
        heading = "" if self.short else rf"\subsection*{{{title}}}"
        return "\n\n".join(filter(None, [heading, *paragraphs]))

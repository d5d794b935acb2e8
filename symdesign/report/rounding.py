"""Whether a design, rounded as a file holds it, is still as good as was proven."""

import math
from collections.abc import Callable
from fractions import Fraction

from symdesign.algebra.notation import centres
from symdesign.certify.claim import efficiency_range
from symdesign.check.certificate import Checked
from symdesign.check.design import Points
from symdesign.check.errors import InvalidCertificate
from symdesign.check.extensions.criteria import is_singular
from symdesign.check.numbers import Arithmetic, Rounding, exactly
from symdesign.check.theorem import Rows, lost_digits, rounded
from symdesign.criteria import kind_of
from symdesign.region.region import meet_constraints
from symdesign.settings import DIGITS

_LOSS = Fraction(1, 10**10)  # of efficiency: it would not show in the ten digits that are printed
_SAFE_DIGITS = 13  # of a factor's spread, which cost a regular design far less than that


def _points(checked: Checked, rows: Rows) -> Points:
    weights = [Fraction(row[-1]) for row in rows]
    points = [checked.model.statement.row(row[:-1]) for row in rows]
    return Points(list(points), [weight / sum(weights) for weight in weights])


def _kept_share(checked: Checked, design: Points) -> Fraction | None:
    """About the design's worth over the certified one's, or None if that cannot be found."""
    intervals = Rounding(checked.document["claim"].get("digits", 0) + 2 * DIGITS)
    arithmetics: list[Arithmetic] = [intervals, exactly]  # intervals cannot show M to be singular
    for real in arithmetics:
        try:
            worth = checked.criterion.worth(information := checked.model.information(design, real))
        except InvalidCertificate:
            continue
        is_inside = all(meet_constraints(checked.model.statement, centres(design.points)))
        if is_singular(information) and not is_inside:
            return None  # whoever reads the file has to move its points once more
        if (ratio := intervals(worth) / checked.worth).low > 0 or real is exactly:
            return (
                efficiency_range(ratio, checked.criterion.power)[1] if ratio.high else Fraction(0)
            )
    return None


def rounding_warning(checked: Checked, texts: Callable[[int], Rows], digits: int) -> str | None:
    """A sentence, if so many digits cost efficiency. `texts` gives the points and their weights."""
    if checked.gap == 1:
        return None
    if not kind_of(checked.model.statement).may_be_singular:  # and then need its points exactly
        if digits >= DIGITS:
            return None
        columns = zip(*_points(checked, texts(DIGITS)).points, strict=True)
        if digits - max(map(lost_digits, columns)) >= _SAFE_DIGITS:
            return None
    share = _kept_share(checked, _points(checked, texts(digits)))
    if share is not None and math.isclose(share, 1, rel_tol=_LOSS):
        return None
    effect = "may not bear out what is proven"
    if share is not None and share < 1:
        effect = f"loses about {rounded(100 * (1 - share), 3)}% of its efficiency"
    advice = "Ask for more digits, or write CSV."
    if digits >= DIGITS:
        advice = (
            "It needs its exact points, which the certificate holds: for real runs, ask for a plan."
        )
    return f"Warning: rounded to {digits} digits, as in a file, this design {effect}. {advice}"

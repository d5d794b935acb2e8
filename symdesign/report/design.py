"""A design as users see it, and what rounding it for a file costs."""

from __future__ import annotations

import math
import warnings
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat
from numpy.typing import NDArray

from symdesign.algebra.expressions import Entry, decimal_text, plainest, root_expression
from symdesign.algebra.fixed_point import rational
from symdesign.algebra.notation import centres, point_rows
from symdesign.certify.claim import efficiency_range
from symdesign.check.certificate import Checked
from symdesign.check.design import Points
from symdesign.check.errors import InvalidCertificate
from symdesign.check.extensions.criteria import is_singular
from symdesign.check.extensions.families import Families, Family, Root, T, coefficients_in_t
from symdesign.check.extensions.field import Field
from symdesign.check.numbers import Arithmetic, Rounding, exactly, parts
from symdesign.check.polynomial import Polynomial
from symdesign.check.statement import Statement
from symdesign.check.theorem import Rows, lost_digits, point_entries, rounded, told_apart
from symdesign.criteria import kind_of
from symdesign.errors import SolverError
from symdesign.files.sheets import Sheet, data_frame, design_header
from symdesign.files.writing import PathLike, table_format, write_table
from symdesign.region.decimals import SHEET_DIGITS
from symdesign.region.region import meet_constraints
from symdesign.report.certificate import Certificate
from symdesign.report.closed_forms import closed_form
from symdesign.report.page import Block, Shown, TextTable, readable
from symdesign.settings import DIGITS
from symdesign.wording import counted

_DOUBLE_DIGITS = 25  # enough that rounding once more, to a double, loses nothing
_LONGEST_FORM = 40  # characters of a closed form that still fits in a table
_BITS = 128  # enough to tell a value from every other root of its polynomial
_LOSS = Fraction(1, 10**10)  # of efficiency: it would not show in the ten digits that are printed
_SAFE_DIGITS = 13  # of a factor's spread: with so many, a regular design loses less than _LOSS


@dataclass(frozen=True, repr=False)
class Design(Shown):
    """Points with weights that sum to 1.

    Attributes
    ----------
    factors
        The factors' names, in the order of each point's entries.

    Examples
    --------
    >>> import symdesign as sd
    >>> design = sd.solve(sd.Problem({"dose": (0, 8)}, model=1)).design
    >>> len(design), design.factors, design.points, design.weights
    (2, ('dose',), ((0,), (8,)), (1/2, 1/2))
    """

    factors: tuple[str, ...]
    _rows: tuple[tuple[Entry, ...], ...]
    _weights: tuple[Entry, ...]
    _digits: int
    _exact: bool = False
    _proof: Certificate | None = field(default=None, compare=False)
    _orbits: tuple[int, ...] = field(default=(), compare=False)  # each point's, if it is symmetric

    @staticmethod
    def _of(statement: Statement, design: Points, digits: int, exact: bool = False) -> Design:
        rows = tuple(point_rows(statement, design.points))
        return Design(tuple(statement.factors), rows, tuple(design.weights), digits, exact)

    @cached_property
    def points(self) -> tuple[tuple[Any, ...], ...]:
        """A row for each point: SymPy numbers in the user's units, and categories by name."""
        digits = None if self._exact else self._digits
        return tuple(tuple(plainest(entry, digits) for entry in row) for row in self._rows)

    @cached_property
    def weights(self) -> tuple[Any, ...]:
        """Each point's share of the runs, as a SymPy number."""
        return tuple(plainest(w, None if self._exact else self._digits) for w in self._weights)

    def _texts(self, digits: int) -> list[list[str]]:
        """Each row, and then its weight, as text."""
        pairs = zip(self._rows, self._weights, strict=True)
        return [[decimal_text(entry, digits) for entry in (*row, weight)] for row, weight in pairs]

    @property
    def _categorical(self) -> list[int]:
        return [index for index, entry in enumerate(self._rows[0]) if isinstance(entry, str)]

    @property
    def _header(self) -> list[str]:
        return design_header(self.factors)

    def _columns(self) -> list[list[Any]]:
        """Each factor's entries as floats or names, and then the weights."""
        columns = zip(*self._texts(_DOUBLE_DIGITS), strict=True)
        return [list(c if i in self._categorical else map(float, c)) for i, c in enumerate(columns)]

    def to_numpy(self) -> tuple[NDArray[Any], NDArray[np.float64]]:
        """The points, one to a row, and the weights, in doubles.

        With a categorical factor the points are an array of objects: floats and names.

        >>> import symdesign as sd
        >>> points, weights = sd.solve(sd.Problem({"dose": (0, 8)}, model=1)).design.to_numpy()
        >>> weights @ points
        array([4.])
        """
        *columns, weights = self._columns()
        return np.array(columns, object if self._categorical else float).T, np.array(weights)

    def to_pandas(self) -> Any:
        """A DataFrame with a column for each factor, and one for the weight.

        >>> import symdesign as sd
        >>> sd.solve(sd.Problem({"dose": (0, 8)}, model=1)).design.to_pandas()
           dose  weight
        0   0.0     0.5
        1   8.0     0.5
        """
        return data_frame(dict(zip(self._header, self._columns(), strict=True)))

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write a column for each factor and one for the weight: as xlsx by that suffix, else CSV.

        CSV holds every digit, and xlsx doubles. If a factor is named "weight", the weights' column
        is "Weight". A suffix that promises another format, such as .json, is refused. So is the
        path of a table with data that symdesign did not write, unless `overwrite` is true.

        A `UserWarning` says if the rounded design in the file is worse than the one that is proven.
        """
        write_table(path, self._sheet(), overwrite)
        digits = min(self._digits, SHEET_DIGITS) if table_format(path) == "xlsx" else self._digits
        if warning := self._warning(digits):
            warnings.warn(warning, stacklevel=2)

    def _warning(self, digits: int) -> str | None:
        """A sentence, if so few digits do not bear out what is proven."""
        if self._proof is None or (checked := self._proof._checked).gap == 1:
            return None
        # A singular design may need its exact points, so no number of digits is safe for it.
        if not kind_of(checked.model.statement).may_be_singular:
            if digits >= DIGITS:
                return None
            columns = zip(*_points(checked, self._texts(DIGITS)).points, strict=True)
            if digits - max(map(lost_digits, columns)) >= _SAFE_DIGITS:
                return None
        share = _kept_share(checked, _points(checked, self._texts(digits)))
        if share is not None and math.isclose(share, 1, rel_tol=_LOSS):
            return None
        effect = "may not bear out what is proven"
        if share is not None and share < 1:
            effect = f"loses about {rounded(100 * (1 - share), 3)}% of its efficiency"
        advice = "Ask for more digits, or write CSV."
        if digits >= DIGITS:
            advice = (
                "It needs its exact points, which the certificate holds: for real runs, ask for a"
                " plan."
            )
        return f"Warning: rounded to {digits} digits, as in a file, this design {effect}. {advice}"

    def _sheet(self) -> Sheet:
        return Sheet(self.factors, self._header, self._texts(self._digits), self._categorical)

    def _table(self) -> TextTable:
        """The points and weights, to the digits that a reader wants and that tell points apart."""
        *columns, weights = zip(*self._texts(self._digits), strict=True)
        if len(set(zip(*columns, strict=True))) < len(self):  # too few digits were asked for
            *columns, weights = zip(*self._texts(DIGITS), strict=True)

        def rows(more: int) -> Rows:
            texts = self._categorical
            shown = (c if i in texts else readable(c, more=more) for i, c in enumerate(columns))
            return list(map(list, zip(*shown, strict=True)))

        points = told_apart(rows, len(set(zip(*columns, strict=True))))
        pairs = zip(points, readable(weights, shares=True), strict=True)
        return TextTable(self._header, [[*point, weight] for point, weight in pairs])

    def _is_rounded(self, table: TextTable) -> bool:
        """Whether some number in the table is not the design's own."""
        return any(
            not isinstance(entry, str) and entry != Fraction(text)
            for row, weight, texts in zip(self._rows, self._weights, table.rows, strict=True)
            for entry, text in zip((*row, weight), texts, strict=True)
        )

    def _by_orbit(self, table: TextTable) -> TextTable:
        """One row for each orbit, if the design is to be shown so: that of its last point."""
        if not self._orbits:
            return table
        last, sizes = dict(zip(self._orbits, table.rows, strict=True)), Counter(self._orbits)
        rows = [[str(k), str(sizes[k]), *row] for k, row in last.items()]
        return TextTable(
            ["orbit", "points", *table.header[:-1], f"{table.header[-1]} of each"], rows
        )

    def _blocks(self) -> list[Block]:
        blocks: list[Block] = [self._by_orbit(table := self._table())]
        if self._is_rounded(table):
            proven = " What is proven is about the design in the certificate."
            blocks.append("The table is rounded." + proven * bool(self._proof and not self._exact))
        if self._orbits:
            blocks.append(
                f"The design has {counted(len(self), 'point')}. Each orbit is shown by one of its"
                " points, from which the problem's symmetries give the others."
            )
        if not self._exact:
            return blocks
        rows = [(*point, weight) for point, weight in zip(self.points, self.weights, strict=True)]
        forms = [[str(entry) for entry in row] for row in rows]
        texts = [text for row in forms for text in row]
        if self._proof and any(len(text) > _LONGEST_FORM or "RootOf" in text for text in texts):
            return [*blocks, "In closed form:", closed_form(self._proof._checked)]
        if any("/" in text or "sqrt" in text for text in texts):
            return [*blocks, "In closed form:", self._by_orbit(TextTable(table.header, forms))]
        return blocks

    def __len__(self) -> int:
        return len(self._rows)


def _points(checked: Checked, rows: Rows) -> Points:
    weights = [Fraction(row[-1]) for row in rows]
    points = [checked.model.statement.row(row[:-1]) for row in rows]
    return Points(list(points), [weight / sum(weights) for weight in weights])


def _kept_share(checked: Checked, design: Points) -> Fraction | None:
    """The design's efficiency against the certified one, roughly, or None if it is unknown."""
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


def _annihilators(family: Family, x: Polynomial, field: Field | None) -> list[Any]:
    """The irreducible factors of the characteristic polynomial of x(t) over the rationals."""
    degree = field.degree if field else 1
    matrix = fmpq_mat(degree * family.size, degree * family.size)
    for column in range(matrix.ncols()):
        unit = T ** (column // degree) * Polynomial({column % degree: 1}, 1, field)
        for power, coefficient in enumerate(coefficients_in_t(family.reduce(x * unit))):
            numerators, denominator = parts(coefficient)
            for row, c in enumerate(numerators, power * degree):
                matrix[row, column] = fmpq(c, denominator)
    return [factor for factor, _ in matrix.charpoly().numer().factor()[1]]


def _expression(root: Root, x: Polynomial, annihilators: list[Any]) -> Any:
    if (near := root.value(x, _BITS + 2)) is None:  # as for 0, which has no relative accuracy
        if root.shown(x) is None and any(f(0) == 0 for f in annihilators):
            return Fraction(0)
        raise SolverError("a coordinate or a weight is too close to 0 to be written down")
    value = rational(near, _BITS + 2)
    at, radius = fmpq(value.numerator, value.denominator), abs(value) / 2**_BITS
    minimal = min(annihilators, key=lambda f: abs(f(at) / (f.derivative()(at) or 1)))
    return root_expression([int(c) for c in minimal.coeffs()], value - radius, value + radius)


def _column(family: Family, x: Polynomial, field: Field | None) -> list[Entry]:
    if x.degree == 0:
        return [x.constant] * family.size
    annihilators = _annihilators(family, x, field)
    return [_expression(root, x, annihilators) for root in family.roots]


def listed_design(statement: Statement, design: Families, digits: int) -> Design:
    """The design point by point, in increasing order."""
    points: list[Any] = list(design.plain.points)
    weights = list(design.plain.weights)
    for family, weight in design.families:
        columns = [_column(family, x, statement.field) for x in family.coordinates]
        points += zip(*columns, strict=True)
        weights += _column(family, weight, statement.field)
    places: Any = design.approximate().points
    order = sorted(range(len(points)), key=lambda i: [float(f"{float(x):.12g}") for x in places[i]])
    rows = tuple(tuple(point_entries(statement, points[i])) for i in order)
    return Design(tuple(statement.factors), rows, tuple(weights[i] for i in order), digits, True)

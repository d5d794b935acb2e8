"""The search for a short witness that a given design is not optimal.

By concavity the design's own sensitivity has a mean above its level under any better design. So if
no search in doubles sees the excess, an atom of the optimum, to enough digits, is still a witness.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import chain, permutations, product
from math import ceil, floor
from typing import Any

import mpmath
import numpy as np

from symdesign.algebra.fixed_point import FixedPoint, bits_for, decade, rational
from symdesign.algebra.monomials import derivative
from symdesign.algebra.notation import write_number, write_row
from symdesign.certify.closed_form.optimum import many_digits
from symdesign.certify.exact_points import exact_design, exact_points
from symdesign.certify.incumbent import Optimum
from symdesign.check.certificate import read_design
from symdesign.check.criterion import Criterion, read_criterion
from symdesign.check.design import Points
from symdesign.check.errors import InvalidCertificate
from symdesign.check.extensions.criteria.eigenvalue import LeastEigenvalue
from symdesign.check.extensions.criteria.power_mean import PowerMean
from symdesign.check.extensions.families import Families
from symdesign.check.extensions.gradient import gradient
from symdesign.check.extensions.witness import read_witness
from symdesign.check.matrices import Matrix, dot
from symdesign.check.numbers import Number, exactly, form_of, sign
from symdesign.check.points import batches
from symdesign.check.polynomial import Polynomial
from symdesign.check.statement import Point
from symdesign.criteria.objective import in_working_basis
from symdesign.deadline import check_time
from symdesign.errors import SolverError
from symdesign.model.model import Model
from symdesign.region.piece import Piece
from symdesign.region.sites import Sites
from symdesign.search.exchange import SETTLED
from symdesign.search.newton import Refined
from symdesign.settings import DIGITS

Entry = dict[str, Any]

_EFFORT = 2  # of the search for the highest point
_TRIED = 3  # of the highest points, each in ever more digits
_DENOMINATORS = (1, 2, 3, 4, 5, 6, 8, 10, 20, 100)
_PLACES = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 280)
_DESIGN_PLACES = (12, 48, 96, 280)  # of a better design. Short fractions are recognised in any.
_BASES = 2  # atoms from which a quadric is met, since one of them may lie beside the point
_FEW_VARIABLES = 4  # in which every way to round up and down is tried
_DOUBLE_DIGITS = 16
_SPARE_DIGITS = 10  # of a refined atom, that may be wrong
_EIGEN_DIGITS = 300  # as many as the optimum is refined to
_CHECKING_DIGITS = 60  # of the intervals, beyond twice those of the witness
_RIDGE = 1e-13  # lets doubles factor an M that is all but singular
_STEP_LOSSES = (1, 3, 6)  # decades by which a step stays below the slope, as the curvature needs


def _values(polynomial: Polynomial, points: Sequence[Point]) -> list[Number]:
    found = (batch.values(polynomial) for batch in batches(points))
    return [value / Fraction(denominator) for values, denominator in found for value in values]


def _spectral_gradient(criterion: Criterion, information: Matrix) -> Matrix | None:
    """The gradient of E or φ_q to many digits, where it has one."""
    if not isinstance(criterion, LeastEigenvalue | PowerMean):
        return None
    context = mpmath.MPContext()
    context.dps = _EIGEN_DIGITS
    near = [[rational(entry, context.prec) for entry in row] for row in information]
    rows = [[context.mpf(x.numerator) / x.denominator for x in row] for row in near]
    values, vectors = context.eigsy(context.matrix(rows))
    noise = max(values) * context.sqrt(context.eps)
    if isinstance(criterion, PowerMean):
        if min(values) < noise:
            return None
        exponent = context.mpf(criterion.q.numerator) / criterion.q.denominator - 1
        sizes = [(value / min(values)) ** exponent for value in values]
    else:
        sizes = [value < min(values) + noise for value in values]
        if sum(sizes) > 1:
            return None
    matrix = vectors * context.diag(list(map(context.mpf, sizes))) * vectors.T
    return [
        [Fraction(*map(int, mpmath.libmp.to_rational(x._mpf_))) for x in r] for r in matrix.tolist()
    ]


def _second_crossing(
    piece: Piece, base: Sequence[Number], near: Sequence[Number]
) -> Iterator[Point]:
    """Where the line from a point of a piece's quadric through another point meets that again."""
    [quadric], variables = piece.domain.equalities, piece.domain.variables
    t = Polynomial.variable(variables[0])
    line = (t * (u - b) + b for u, b in zip(near, base, strict=True))
    along = quadric.polynomial.compose(dict(zip(variables, line, strict=True)))
    if along.degree == 2:
        _, linear, square = (part.constant for part in along.by_powers(variables[0]))
        yield piece.place([b - (u - b) * linear / square for u, b in zip(near, base, strict=True)])


def _shortenings(
    piece: Piece, local: Sequence[Fraction], digits: int, atoms: Sequence[Point]
) -> Iterator[Point]:
    """Ever longer points near the one with these coordinates. A quadric is met from an atom."""
    variables, extents = piece.domain.variables, np.ptp(piece.to_user(piece.samples), axis=0)
    exact = [rational(piece.place(local)[v - 1], bits_for(digits + 1)) for v in variables]
    units = [Fraction(10) ** decade(Fraction(extents[v - 1] or 1)) for v in variables]
    back = [piece.from_local(Polynomial.variable(v)) for v in variables]

    def located(values: Sequence[Number]) -> list[Number]:
        user = dict(zip(variables, map(Polynomial.of, values), strict=True))
        return [u.compose(user).constant for u in back]

    bases = []
    if [h.polynomial.degree for h in piece.domain.equalities] == [2]:
        simplest = sorted(atoms, key=lambda atom: len(form_of(atom)))[:_BASES]
        bases = [located([atom[v - 1] for v in variables]) for atom in simplest]

    def roundings() -> Iterator[Sequence[Fraction]]:
        pairs = list(zip(exact, units, strict=True))
        for most in _DENOMINATORS:
            yield [(x / unit).limit_denominator(most) * unit for x, unit in pairs]
        for places in (p for p in _PLACES if p <= digits):
            steps = [(x, unit / 10**places) for x, unit in pairs]
            yield [round(x / step) * step for x, step in steps]
            if len(steps) <= _FEW_VARIABLES:
                yield from product(*((floor(x / s) * s, ceil(x / s) * s) for x, s in steps))

    for values in dict.fromkeys(map(tuple, roundings())):
        check_time()
        yield piece.place(near := located(values))
        for base in bases:
            yield from _second_crossing(piece, base, near)


@dataclass(frozen=True)
class _Case:
    """A design, and the optimum that it is held against."""

    optimum: Optimum
    design: Points | Families

    @property
    def model(self) -> Model:
        return self.optimum.setup.model

    @cached_property
    def criterion(self) -> Criterion:
        return read_criterion(self.model.exact)

    @cached_property
    def atoms(self) -> list[Point]:
        """The design's points that lie in the field."""
        plain = self.design if isinstance(self.design, Points) else self.design.plain
        return [point for point in plain.points if isinstance(point, tuple)]

    @cached_property
    def refined(self) -> tuple[Refined, int]:
        """The optimum, and its digits."""
        try:
            return many_digits(self.optimum.setup, self.optimum.proven.candidate)
        except (SolverError, np.linalg.LinAlgError):
            return self.optimum.proven.candidate.refined, _DOUBLE_DIGITS

    def accepts(self, witness: Entry) -> bool:
        """Whether the checker does."""
        check_time()
        try:
            read_witness(witness, self.model.exact, self.criterion, self.design)
        except InvalidCertificate:
            return False
        return True

    def near(
        self, excess: Polynomial, sites: Sites, coordinates: FixedPoint, digits: int
    ) -> Iterator[Any]:
        """Short points near the highest of some sites, that keep half of its excess."""
        model, pieces = self.model, [self.model.region.pieces[i] for i in sites.pieces]
        unit = 1 << coordinates.bits
        local = [
            [Fraction(u, unit) for u in row[: piece.domain.dimension]]
            for piece, row in zip(pieces, coordinates.entries, strict=True)
        ]
        points = [
            piece.place(u) if piece.movable else piece.point_at(sample)
            for piece, u, sample in zip(pieces, local, sites.coordinates, strict=True)
        ]
        heights = [rational(height) for height in _values(excess, points)]
        for row in sorted(range(len(points)), key=lambda row: -heights[row])[:_TRIED]:
            if heights[row] * 10 ** (digits - _SPARE_DIGITS // 2) < 1:
                return
            piece = pieces[row]
            for point in (
                _shortenings(piece, local[row], digits, self.atoms)
                if piece.movable
                else [points[row]]
            ):
                if 2 * _values(excess, [point])[0] > heights[row] and self.holds(point):
                    yield _short_row(model, point)
            with suppress(SolverError):  # onto its face, where no rounding stays close enough
                places = max(DIGITS, -decade(heights[row])) + _SPARE_DIGITS
                yield from exact_points(
                    model, sites[row : row + 1], places, coordinates[row : row + 1]
                )

    def holds(self, point: Point) -> bool:
        return self.model.region.contains([point])[0]

    def peaks(self, excess: Polynomial) -> Iterator[Any]:
        """Where a search in doubles finds an excess."""
        model, search = self.model, self.optimum.setup.search
        own = in_working_basis(model, model.exact.mean_products(self.design, exactly)).floats()
        with suppress(np.linalg.LinAlgError):
            factor = search.objective.factor(own + _RIDGE * np.eye(model.size))
            sites, heights = search.peaks(factor, _EFFORT)
            if heights[0] > np.vdot(factor, own @ factor) * (1 + SETTLED):
                sites = sites[:_TRIED]
                coordinates = FixedPoint.of(sites.coordinates, bits_for(_DOUBLE_DIGITS))
                yield from self.near(excess, sites, coordinates, _DOUBLE_DIGITS)

    def own_atoms(self, excess: Polynomial) -> Iterator[Any]:
        """An atom of the design, or else a short step from one, along an axis or an edge."""
        atoms = self.atoms
        for height, atom in zip(_values(excess, atoms), atoms, strict=True):
            if sign(height) > 0:
                yield _short_row(self.model, atom)
        variables = self.model.statement.continuous if self.model.region.movable else []
        slopes = {v: list(map(rational, _values(derivative(excess, v), atoms))) for v in variables}
        widths = np.ptp(self.model.region.to_user(self.model.region.samples), axis=0)
        for (row, atom), (up, down) in product(enumerate(atoms), permutations([0, *variables], 2)):
            check_time()
            if (slope := (up and slopes[up][row]) - (down and slopes[down][row])) <= 0:
                continue
            width = Fraction(widths[(up or down) - 1] or 1)
            for loss in _STEP_LOSSES:
                step = Fraction(10) ** (decade(min(slope * width, Fraction(1)) * width) - loss)
                point = tuple(x + step * ((v == up) - (v == down)) for v, x in enumerate(atom, 1))
                if not self.holds(point):
                    break
                if sign(_values(excess, [point])[0]) > 0:
                    yield _short_row(self.model, point)

    def points(self, slope: Matrix) -> Iterator[Any]:
        """Entries for points at which the form of a gradient seems to exceed its mean."""
        exact = self.model.exact
        level = dot(list(chain(*exact.mean_products(self.design, exactly))), list(chain(*slope)))
        if sign(level) <= 0:  # as where runs already made are the only ones of any use
            excess = exact.quadratic_form(slope)
        else:
            excess = (exact.quadratic_form(slope) - level) * (1 / rational(level))
        yield from self.peaks(excess)
        yield from self.own_atoms(excess)
        refined, digits = self.refined
        yield from self.near(excess, refined.sites, refined.coordinates, digits)

    def witnesses(self) -> Iterator[Entry]:
        """What may be witnesses, the plainest first."""
        information = self.model.exact.information(self.design, exactly)
        if slope := gradient(self.criterion, information):
            for point in self.points(slope.matrix):
                digits = 2 * self.refined[1] + _CHECKING_DIGITS if isinstance(point, dict) else 0
                yield {"point": point} | ({"digits": digits} if digits else {})
        elif matrix := _spectral_gradient(self.criterion, information):
            lost = 2 * self.model.spread_digits + _CHECKING_DIGITS
            for _, point in zip(range(_TRIED), self.points(matrix), strict=False):
                for places in _PLACES:
                    yield {"point": point, "share": f"1e-{places}", "digits": 2 * places + lost}
        if slope is None:
            yield from self.better_designs()

    def better_designs(self) -> Iterator[Entry]:
        """The optimum in ever more digits, each for exact arithmetic and for intervals."""
        refined, digits = self.refined
        entries = [self.optimum.proven.candidate.entry]
        for places in sorted({min(places, digits) for places in _DESIGN_PLACES}):
            with suppress(SolverError):
                points = exact_points(self.model, refined.sites, places, refined.coordinates)
                entries.append(exact_design(points, refined.weights, places))
        for entry in sorted(entries, key=lambda entry: len(str(entry))):
            yield {"design": entry}
            yield {"design": entry, "digits": 2 * digits + _CHECKING_DIGITS}


def _short_row(model: Model, point: Point) -> list[Any]:
    """A row with each rational as a quotient, unless its decimal is shorter."""
    factors = model.statement.factors.values()
    return [
        entry
        if factor.categories or not isinstance(x := point[factor.variables[0] - 1], Fraction)
        else min(str(x), str(write_number(x)), key=len)
        for factor, entry in zip(factors, write_row(model.statement, point), strict=True)
    ]


def find_witness(optimum: Optimum, design: Entry) -> Entry | None:
    """A certificate's `witness` against a design of exact points, if one is found."""
    optimum.report("searching for a witness")
    case = _Case(optimum, read_design(design, optimum.setup.model.statement))
    return next(filter(case.accepts, case.witnesses()), None)

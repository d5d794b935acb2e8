"""Exact bounds on a polynomial over the hull of an undivided region.

The hull keeps the ranges, the settings and the inequalities that hold everywhere. Of a choice it
keeps only a tally. A large identity is cut into lemmas, each over few monomials.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

from symdesign.algebra.fixed_point import round_up
from symdesign.algebra.monomials import slope, unpack
from symdesign.check.numbers import Number, bit_size, sign
from symdesign.check.polynomial import ONE, WIDTH, ZERO, Polynomial, monomial_degree
from symdesign.check.proof import margin
from symdesign.check.statement import Comparison, Condition
from symdesign.deadline import check_time
from symdesign.region.cell import Cell, comparisons
from symdesign.region.piece import Piece
from symdesign.region.settings import at_settings, lowered, lowest_form
from symdesign.region.steps import Proof, Squares, Tally
from symdesign.region.undivided import UndividedRegion

_LEMMA_MONOMIALS = 40  # a sum costs the checker the square of their number
_SHORT_BITS, _PLACES = 64, 14  # a bound that is longer is rounded up to so many places

# A product of inequalities times Σ c·q², given as pairs (c, q). All is in the piece's coordinates.
Term: TypeAlias = tuple[Sequence[Polynomial], Sequence[tuple[Number, Polynomial]]]


@dataclass(frozen=True)
class Hull:
    """What is known of an undivided region without dividing it."""

    region: UndividedRegion

    @property
    def piece(self) -> Piece:
        """The region's."""
        return self.region.pieces[0]

    @cached_property
    def ends(self) -> dict[tuple[int, int], tuple[Number, Polynomial]]:
        """By a variable and a side, −1 or 1: its tightest end, and the inequality that sets it."""
        inequalities = [self.region.in_piece(g) for g in self.region.hull.context.inequalities]
        for factor in self.piece.open_factors:
            for variable, *values in zip(factor.variables, *factor.settings, strict=True):
                u = Polynomial.variable(variable)
                inequalities += [u - min(values), -u + max(values)]
        found: dict[tuple[int, int], tuple[Number, Polynomial]] = {}
        for g in inequalities:
            if g.degree == 1 and len(variables := g.variables()) == 1:
                rate = slope(g, variables[0])
                end, key = -g.constant / rate, (variables[0], -sign(rate))
                if key not in found or sign(found[key][0] - end) == key[1]:
                    found[key] = end, g
        return found

    @cached_property
    def cell(self) -> Cell:
        """The cell in which its proofs start. Of a curved equality it keeps the inner side."""
        cell = self.region.hull.aim(ZERO)
        for index, h in enumerate(cell.context.equalities):
            inner = sign(self.region.in_piece(h).constant) or 1
            for side in {0: (), 1: (1, -1)}.get(h.degree, (inner,)):
                cell = cell.lemma(h * side, [Squares.of(multiples=[(index, ONE * side)])])
        for index, choice in enumerate(cell.context.choices):
            cell = self._tallied(cell, index) if choice.least > 1 else cell
        return cell

    @cached_property
    def inequalities(self) -> list[Polynomial]:
        """All that a term may use: the cell's, and the ends of the levels and the indicators."""
        found = [*map(self.region.in_piece, self.cell.context.inequalities)]
        return [g for g in dict.fromkeys([*found, *(g for _, g in self.ends.values())]) if g.degree]

    def _having(self, cell: Cell, inequalities: Iterable[Polynomial]) -> tuple[Cell, list[int]]:
        """The cell with a lemma for each that it lacks, a setting's end; and their indices."""
        known, indices = {g: index for index, g in enumerate(cell.context.inequalities)}, []
        for g in map(self.region.in_hull, inequalities):
            if g not in known:
                factors = enumerate(cell.context.statement.factors.values())
                owner = next(index for index, f in factors if g.variables()[0] in f.variables)
                known[g], cell = len(cell.context.inequalities), at_settings(cell, owner, g)
            indices.append(known[g])
        return cell, indices

    def _above_worst(self, linear: Polynomial) -> tuple[Number, list[tuple[Polynomial, Number]]]:
        """A linear polynomial's least value on the box, and the multiples of ends that it adds."""
        ends = ((self.ends[v, -sign(slope(linear, v))][1], v) for v in linear.variables())
        parts = [(g, slope(linear, v) / slope(g, v)) for g, v in ends]
        return (linear - Polynomial.sum(g * c for g, c in parts)).constant, parts

    def _share(self, cell: Cell, part: Condition) -> tuple[Polynomial, list[Proof]]:
        """A linear condition's rises from 0, at its worst, to 1 where it holds. Another's is 1."""
        if isinstance(part, Comparison) and part.numerator.degree == 1 and part.denominator == ONE:
            local = self.region.in_piece(part.numerator)
            side = (
                -1
                if part.equal and self._above_worst(-local)[0] < self._above_worst(local)[0]
                else 1
            )
            worst, parts = self._above_worst(local * side)
            if sign(worst) < 0:
                scale, indices = -side / worst, self._having(cell, [g for g, _ in parts])[1]
                pairs = zip(indices, parts, strict=True)
                always = Squares.of(([j], [(-c / worst, ONE)]) for j, (_, c) in pairs)
                met = Squares.of([([len(cell.context.inequalities)], [(scale, ONE)])])
                if part.equal:
                    met = Squares.of(multiples=[(len(cell.context.equalities), ONE * scale)])
                return part.numerator * scale + 1, [[always], [met]]
        return ONE, [[Squares()], [Squares()]]

    def _tallied(self, cell: Cell, index: int) -> Cell:
        """With the tally of a choice."""
        parts = cell.context.choices[index].parts
        variables = sorted({v for each in comparisons(parts) for v in each.numerator.variables()})
        cell, _ = self._having(cell, [self.ends[v, side][1] for v in variables for side in (-1, 1)])
        shares, proofs = zip(*(self._share(cell, part) for part in parts), strict=True)
        return cell.tally(Tally(index, shares, proofs))

    def _by_coefficients(self, polynomial: Polynomial) -> Iterator[Term]:
        """Terms that leave less of a polynomial for the sum of its coefficients to bound.

        A square with a positive coefficient is raised to its divisors, since u² ≤ 1, and one with a
        negative coefficient is dropped. A single variable goes to its end.
        """
        by_degree: dict[int, dict[int, Number]] = defaultdict(lambda: defaultdict(Fraction))
        for monomial, c in lowest_form(self.piece, polynomial).coefficients().items():
            by_degree[monomial_degree(monomial)][monomial] = c
        for degree in range(polynomial.degree, 0, -1):
            for monomial, c in ((m, c) for m, c in by_degree[degree].items() if c != 0):
                variables = Polynomial({monomial: 1}).variables()
                if degree == 1:
                    g = self.ends[variables[0], sign(c)][1]
                    yield [g], [(-c / slope(g, variables[0]), ONE)]
                elif any(power % 2 for power in unpack(monomial, variables)):
                    continue
                elif sign(c) < 0:
                    yield [], [(-c, Polynomial({monomial // 2: 1}))]
                elif all(self.ends[v, side][0] == side for v in variables for side in (-1, 1)):
                    for v in variables:
                        pair, lower = (
                            [self.ends[v, s][1] for s in (-1, 1)],
                            monomial - (2 << WIDTH * v),
                        )
                        by_degree[degree - 2][lower] += (share := c / len(variables))
                        weight = -share / (slope(pair[0], v) * slope(pair[1], v))
                        yield pair, [(weight, Polynomial({lower // 2: 1}))]

    def bound(
        self, target: Polynomial, terms: Iterable[Term] | None = None
    ) -> tuple[Number, Proof]:
        """The B for which B − target is these terms and a harmless remainder, and the proof.

        The target is in the user's variables, and the proof starts at the whole region. By default
        the terms come from its coefficients.
        """
        terms = self._by_coefficients(self.piece.to_local(target)) if terms is None else terms
        cell, in_hull, lemmas, terms = self.cell, self.region.in_hull, [], list(terms)
        used = list(dict.fromkeys(g for product, _ in terms for g in product))
        cell, indices = self._having(cell, used)
        place = dict(zip(used, indices, strict=True))
        for some in _in_lemmas(terms):
            check_time()
            step = Squares.of(
                ([place[g] for g in product], [(c, in_hull(q)) for c, q in squares])
                for product, squares in some
            )
            lemmas.append(len(cell.context.inequalities))
            cell = cell.lemma(-step.remainder(cell.context, ZERO), [step])
        stated = [cell.context.inequalities[index] for index in lemmas]
        cell, more, rest = lowered(cell, -Polynomial.sum([self.region.hull.local(target), *stated]))
        cell, _ = self._having(
            cell, (self.ends[v, s][1] for v in rest.variables() for s in (-1, 1))
        )
        bound = -margin(rest, cell.context.inequalities)
        last = Squares.of(([index], [(Fraction(1), ONE)]) for index in (*lemmas, *more))
        short = bound if bit_size(bound) <= _SHORT_BITS else round_up(bound, _PLACES)
        return short, self.region.proof([[*cell.steps, last]])


def _in_lemmas(terms: Iterable[Term]) -> Iterator[list[Term]]:
    some: list[Term] = []
    used: set[int] = set()
    for term in terms:
        own = {monomial for _, q in term[1] for monomial in q.terms}
        if some and len(used | own) > max(_LEMMA_MONOMIALS, len(own)):
            yield some
            some, used = [], set()
        some.append(term)
        used |= own
    yield from [some] * bool(some)

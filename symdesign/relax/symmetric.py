"""One relaxation of a large region, made small by symmetry and by the model's own monomials.

A factor that no constraint ties, and that the model and the criterion treat evenly, may be
reflected, or have its categories permuted. The moments that are odd in it then vanish, and every
matrix falls into blocks (Löfberg, "Pre- and post-processing sum-of-squares programs in practice").
A symmetry that does not hold only weakens the ceiling: the identity is checked like any other.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations, combinations_with_replacement
from math import prod

import numpy as np
import scipy.linalg

from symdesign.algebra.chebyshev import Series, scale_of
from symdesign.algebra.fixed_point import Array
from symdesign.algebra.monomials import unpack
from symdesign.check.numbers import magnitude
from symdesign.check.polynomial import ONE, WIDTH, ZERO, Polynomial, exponents, monomial_degree
from symdesign.criteria.objective import Objective, Shifted, without_prior
from symdesign.deadline import check_time
from symdesign.model.model import Model
from symdesign.region.domain import FEASIBLE, Constraint, Domain
from symdesign.region.piece import Piece
from symdesign.region.sampling import sample
from symdesign.region.settings import lowest_form
from symdesign.region.undivided import at_settings_drawn
from symdesign.relax.program import Blocks, Program, independent_rows, orthonormalise

_NOISE = 1e-8  # of a matrix with a unit diagonal: what rounding leaves between two blocks
_RANK = 1e-7  # of a block's largest singular value: a smaller one belongs to the settings' ideal
_PRODUCTS_WORK = 1e8  # that the products of all pairs of inequalities may bring a Schur matrix to

Product = tuple[Polynomial, ...]  # of inequalities
Square = tuple[Product, list[int]]  # what multiplies a sum of squares, and that sum's monomials


def _unit(variable: int) -> int:
    return 1 << WIDTH * variable


def _variables(monomial: int) -> list[int]:
    return Polynomial({monomial: 1}).variables()


@dataclass(frozen=True)
class _Terms:
    """The working basis as a table of coefficients, with a row for each monomial."""

    monomials: list[int]
    table: Array

    @staticmethod
    def of(rows: Iterable[tuple[int, Array]]) -> _Terms:
        sums: dict[int, Array] = {}
        for monomial, row in rows:
            sums[monomial] = sums.get(monomial, 0) + row
        return _Terms(list(sums), np.array(list(sums.values())))

    @staticmethod
    def lowest(piece: Piece, polynomials: Sequence[Polynomial]) -> _Terms:
        rows: dict[int, Array] = defaultdict(lambda: np.zeros(len(polynomials)))
        for column, polynomial in enumerate(polynomials):
            for monomial, c in polynomial.coefficients().items():
                rows[monomial][column] = float(c)
        forms = ((lowest_form(piece, Polynomial({m: 1})), row) for m, row in rows.items())
        return _Terms.of(
            (m, float(c) * row) for f, row in forms for m, c in f.coefficients().items()
        )

    def in_contrasts(self, indicators: Sequence[int]) -> _Terms:
        """With a factor's orthonormal contrasts in the places of its indicators after the first."""
        units, helmert = [_unit(v) for v in indicators[1:]], scipy.linalg.helmert(len(indicators))

        def expanded(monomial: int, row: Array) -> Iterator[tuple[int, Array]]:
            if not any(powers := unpack(monomial, indicators[1:])):
                yield monomial, row
                return
            rest, shares = monomial - units[powers.index(1)], helmert[:, 1 + powers.index(1)]
            yield rest, row / len(indicators)
            for unit, share in zip(units, shares / np.sqrt(len(indicators)), strict=True):
                yield rest + unit, share * row

        return _Terms.of(
            pair
            for item in zip(self.monomials, self.table, strict=True)
            for pair in expanded(*item)
        )


@dataclass(frozen=True)
class _Information(Blocks):
    """The information matrix's diagonal `parts`, with those of prior runs added."""

    parts: Sequence[Array] = ()  # the indices of equally large blocks, as [block, index]
    prior: Array | None = None

    @cached_property
    def _mask(self) -> Array:
        mask = np.zeros((self.values.shape[2],) * 2)
        for indices in self.parts:
            mask[indices[:, :, None], indices[:, None]] = 1
        return mask

    def matrices(self, y: Array) -> Array:
        return np.asarray((super().matrices(y) + y.sum() * self.prior) * self._mask)

    def adjoint(self, matrices: Array) -> Array:
        masked = matrices * self._mask
        return np.asarray(super().adjoint(masked) + np.vdot(masked, self.prior))

    @cached_property
    def _stacks(self) -> list[Blocks]:
        tables = (np.ascontiguousarray(self.values[0][:, i].transpose(1, 0, 2)) for i in self.parts)
        return [Blocks((), 0, table, table, table) for table in tables]

    def schur(self, left: Array, right: Array) -> Array:
        places = [(0, indices[:, :, None], indices[:, None]) for indices in self.parts]
        pairs = zip(self._stacks, places, strict=True)
        return reduce(np.add, (stack.schur(left[at], right[at]) for stack, at in pairs))


@dataclass(frozen=True)
class Symmetric:
    """The relaxation of a model on one piece, given the inequalities that hold on all of it."""

    model: Model
    objective: Objective
    inequalities: Sequence[Polynomial]
    is_allowed: bool = True  # whether any symmetry is used

    @property
    def piece(self) -> Piece:
        """The model's."""
        return self.model.region.pieces[0]

    @cached_property
    def _ranges(self) -> list[Product]:
        """The pairs of linear inequalities that bound one direction from both sides."""
        tightest: dict[Polynomial, tuple[float, Polynomial]] = {}
        for g in (g for g in self.inequalities if g.degree == 1):
            unit = g * (1 / magnitude(g.coefficients()[max(g.coefficients())]))
            if float(unit.constant) < tightest.get(shape := unit - unit.constant, (np.inf,))[0]:
                tightest[shape] = float(unit.constant), g
        opposite = ((g, tightest.get(-shape)) for shape, (_, g) in tightest.items())
        pairs = ((g, other[1]) for g, other in opposite if other)
        return list({frozenset(pair): pair for pair in pairs}.values())

    @cached_property
    def _ties(self) -> list[Polynomial]:
        """The inequalities that are no ends of one variable."""
        return [g for g in self.inequalities if g.degree > 1 or len(g.variables()) > 1]

    @cached_property
    def _lowest(self) -> _Terms:
        return _Terms.lowest(self.piece, self.model.regressors[0].polynomials)

    @cached_property
    def _symmetry(self) -> tuple[list[int], list[tuple[int, ...]]]:
        """The variables that may be reflected, and the indicators that may be permuted."""
        if not self.is_allowed:
            return [], []
        tied = [*self._ties, self.model.regressors[0].weight]
        tied += [prod(pair, start=ONE) for pair in self._ranges]
        variables, odd = self.piece.domain.variables, set[int]()
        for monomial in {m for g in tied for m in g.terms}:
            odd |= {v for v in _variables(monomial) if unpack(monomial, [v])[0] % 2}
        for factor in self.piece.open_factors:
            if factor.categories or {-t for (t,) in factor.settings} != {
                t for (t,) in factor.settings
            }:
                odd |= set(factor.variables)
        used = {v for g in tied[: len(self._ties) + 1] for v in g.variables()}
        groups = [f.variables for f in self.piece.open_factors if f.categories[1:]]
        groups = [indicators for indicators in groups if used.isdisjoint(indicators)]
        # At invariant moments the sensitivity is invariant too, or the factor is not.
        terms = reduce(_Terms.in_contrasts, groups, self._lowest)
        table, broken = terms.table, set[int]()
        powers = np.array([unpack(monomial, variables) for monomial in terms.monomials]) % 2
        gradient = table @ without_prior(self.objective).factor(table.T @ table)
        for root in (np.linalg.qr(table)[0], gradient / np.linalg.norm(gradient, axis=1).max()):
            joined = (np.abs(root @ root.T) > _NOISE).astype(float)
            broken |= {v for v, p in zip(variables, powers.T, strict=True) if p @ joined @ (1 - p)}
        reflected = [v for v in variables if v not in odd | broken]
        return reflected, [indicators for indicators in groups if broken.isdisjoint(indicators)]

    def _classes(self, monomials: Iterable[int]) -> list[list[int]]:
        """The monomials, by how they change under the symmetry."""
        reflected, groups = self._symmetry
        mask = sum(map(_unit, [*reflected, *(v for indicators in groups for v in indicators)]))
        found = defaultdict(list)
        for monomial in monomials:
            found[monomial & mask].append(monomial)
        return list(found.values())

    @cached_property
    def _terms(self) -> _Terms:
        return reduce(_Terms.in_contrasts, self._symmetry[1], self._lowest)

    @cached_property
    def _averaged(self) -> set[int]:
        """The indicators that no moment depends on: under permutations a contrast's square is 1."""
        return {variable for indicators in self._symmetry[1] for variable in indicators}

    def _without_contrasts(self, monomial: int) -> int:
        return monomial - sum(_unit(v) for v in _variables(monomial) if v in self._averaged)

    @cached_property
    def _basis(self) -> list[int]:
        """The divisors of the terms' monomials, with room for the weight, and every variable."""
        weight, found = self.model.regressors[0].weight, {0}
        pending = set(map(self._without_contrasts, self._terms.monomials))
        for _ in range((weight.degree + 1) // 2):
            pending |= {monomial + _unit(v) for monomial in pending for v in weight.variables()}
        pending |= {_unit(v) for v in self.piece.domain.variables if v not in self._averaged}
        while pending := pending - found:
            found |= pending
            pending = {m - _unit(v) for m in pending for v in _variables(m)}
        return self._spanned(found)

    def _spanned(self, monomials: Iterable[int]) -> list[int]:
        """The monomials of their lowest forms. With unrelated coefficients, none cancels."""
        generic = Polynomial({m: 1 + hash((m, 1)) % 10**9 for m in monomials})
        return sorted(lowest_form(self.piece, generic).coefficients(), key=monomial_degree)

    @cached_property
    def moments(self) -> list[int]:
        """The monomials whose means are the unknowns."""
        pairs = (combinations_with_replacement(each, 2) for each in self._classes(self._basis))
        return self._spanned({a + b for some in pairs for a, b in some})

    def _blocks(self, product: Product) -> list[list[int]]:
        """The bases of a product's squares, with which it stays among the moments."""
        half, known = (sum(g.degree for g in product) + 1) // 2, set(self._basis)
        variables = sorted({v for g in product for v in g.variables()})
        if not self._averaged.isdisjoint(variables) or not lowest_form(
            self.piece, prod(product, start=ONE)
        ):
            return []
        shifts = [sum(map(_unit, some)) for some in combinations_with_replacement(variables, half)]
        shifts = self._spanned(shifts)
        return self._classes(b for b in self._basis if all(b + shift in known for shift in shifts))

    @cached_property
    def squares(self) -> list[Square]:
        """Each block's product of inequalities and its basis."""
        ranged = {g for pair in self._ranges for g in pair}
        lean = [(), *self._ranges, *((g,) for g in self._ties if g not in ranged)]
        found = [(product, basis) for product in lean for basis in self._blocks(product)]
        tied = {v for g in self._ties for v in g.variables()} - set(self._symmetry[0])
        near = [g for g in self.inequalities if g.degree == 1 and tied.issuperset(g.variables())]
        more: list[Square] = []
        for pair in (
            pair for pair in combinations(near, 2) if {pair, pair[::-1]}.isdisjoint(self._ranges)
        ):
            if (
                not set(pair).isdisjoint(self._ties)
                or len(near) ** 2 * len(self.moments) ** 2 < _PRODUCTS_WORK
            ):
                more += [(pair, basis) for basis in self._blocks(pair)]
            if self._work([*found, *more]) > _PRODUCTS_WORK:
                return found
        return [*found, *more]

    def _work(self, squares: Sequence[Square]) -> int:
        return len(self.moments) ** 2 * (self.model.size + sum(len(basis) for _, basis in squares))

    @property
    def work(self) -> int:
        """As a `Rung`'s."""
        return self._work(self.squares)

    def _values(self, monomials: Sequence[int], points: Array) -> Array:
        axes = {variable: axis for axis, variable in enumerate(self.piece.domain.variables)}
        powers = ([(axes[v], e) for v, e in enumerate(exponents(m)) if e] for m in monomials)
        ones = np.ones(len(points))
        return np.transpose([prod((points[:, a] ** e for a, e in p), start=ones) for p in powers])

    def _nodes(self, rng: np.random.Generator) -> Array:
        """Points at settings, mostly inside, on which the moments' monomials are independent."""
        piece, count = self.piece, len(self.moments)
        hull = Domain.shaped(
            piece.domain.variables, [Constraint.of(0, g) for g in self.inequalities]
        )
        points = sample(hull, 3 * count + 60, rng, piece.samples[: 2 * piece.domain.dimension])
        points = at_settings_drawn(piece, points, rng)
        return points[independent_rows(self._values(self.moments, points))]

    def _information(self, nodes: Array) -> _Information:
        terms, regressors = self._terms, self.model.regressors[0]
        table = self._values([*map(self._without_contrasts, terms.monomials)], nodes)
        if regressors.weight_series is not None:
            table = table * np.sqrt(regressors.weight_series(nodes).clip(0.0))
        columns, changes, parts = [], list[Array](), defaultdict(list)
        for some in self._classes(terms.monomials):
            rows = [terms.monomials.index(monomial) for monomial in some]
            span = scipy.linalg.orth(terms.table[rows], 1e-11)
            values, triangle = np.linalg.qr(table[:, rows] @ span / np.sqrt(len(nodes)))
            start = sum(map(len, changes))
            parts[span.shape[1]].append(np.arange(start, start + span.shape[1]))
            columns.append(values * np.sqrt(len(nodes)))
            changes.append(triangle @ span.T @ terms.table[rows])
        transform, values = np.linalg.inv(np.vstack(changes)), np.hstack(columns)[None]
        prior = np.zeros_like(transform)
        if isinstance(self.objective, Shifted):
            prior = transform.T @ self.objective.offset.floats() @ transform
        stacks = [np.array(indices) for indices in parts.values()]
        return _Information(((),), 0, transform[None], values, values, True, stacks, prior)

    def _block(self, product: Product, basis: list[int], nodes: Array) -> Blocks:
        """One sum of squares. Its `transforms` are in monomials, for the unscaled product."""
        whole = prod(product, start=ONE)
        scale = scale_of(whole)
        heights = Series.of([whole * (1 / scale)], self.piece.domain.variables)(nodes)
        heights[np.abs(heights) < 10 * FEASIBLE] = 0.0
        weighted = np.sqrt(np.abs(heights)) * self._values(basis, nodes)
        (transform,) = orthonormalise(weighted[None], _RANK)
        values = (weighted @ transform)[None]
        return Blocks(
            (), 0, transform[None] / np.sqrt(float(scale)), values, np.sign(heights) * values
        )

    def program(self, rng: np.random.Generator) -> tuple[Program, list[list[Square]]]:
        """The program, and the sums in each of its stacks after the information's."""
        nodes, stacks = self._nodes(rng), defaultdict(list)
        for square in self.squares:
            check_time()
            if (block := self._block(*square, nodes)).transforms.size:
                stacks[block.transforms.shape].append((square, block))
        blocks: list[Blocks] = [self._information(nodes)]
        for stack in stacks.values():
            columns = zip(*((b.transforms, b.values, b.signed) for _, b in stack), strict=True)
            transforms, values, signed = map(np.concatenate, columns)
            blocks.append(Blocks((), 0, transforms, values, signed))
        program = Program(
            self.piece.domain, 0, nodes, tuple(blocks), ZERO, self.model.regressors[0]
        )
        return program, [[square for square, _ in stack] for stack in stacks.values()]

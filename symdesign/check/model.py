"""The kept terms Φ, the information matrix M of a design, and the sensitivity ΦᵀNΦ."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import chain, islice, zip_longest
from operator import mul
from typing import Any

from symdesign.check import limits
from symdesign.check.design import Measure, Points
from symdesign.check.errors import require
from symdesign.check.matrices import Matrix, dot, symmetric
from symdesign.check.numbers import Arithmetic, Number, Real, sign
from symdesign.check.points import Column, batches
from symdesign.check.polynomial import Polynomial, combination, held
from symdesign.check.proof import read_squares
from symdesign.check.reading import read_index, read_list, read_object
from symdesign.check.statement import Statement


@dataclass(frozen=True)
class Sensitivity:
    """N = Σ weights[k]·rows[k]·rows[k]ᵀ, of this size, and the bound on λ·ΦᵀNΦ."""

    weights: Sequence[Number]
    rows: Sequence[Sequence[Number]]
    size: int
    bound: Number

    @cached_property
    def matrix(self) -> list[list[Number]]:
        """N, exactly."""
        entries = list(zip_longest(*self.rows, fillvalue=Fraction(0)))
        entries += [(Fraction(0),) * len(self.rows)] * (self.size - len(entries))
        weights, columns = Column.of(self.weights), list(map(Column.of, entries))
        lower: list[list[Number]] = [[] for _ in columns]
        for i, (column, denominator, longest) in enumerate(columns):
            weighted, most = list(map(mul, weights.numerators, column)), weights.longest * longest
            for other in columns[: i + 1]:
                limits.spend(len(column) + 20, most, other.longest)
                scale = Fraction(weights.denominator * denominator * other.denominator)
                lower[i].append(sum(map(mul, weighted, other.numerators)) / scale)
        return symmetric(lower)


class Model:
    """The terms with the indices `kept`. Each dropped one is a combination in `dropped`."""

    def __init__(self, statement: Statement, dropped: dict[int, list[Number]]) -> None:
        self.statement, self.dropped = statement, dropped
        self.kept = [i for i in range(len(statement.terms)) if i not in dropped]
        self.terms = [statement.terms[i] for i in self.kept]
        self.size = len(self.terms)
        require(self.size, "problem", "the model has no term")

    @cached_property
    def _products(self) -> list[list[Polynomial]]:
        """The lower triangle of λ·ΦΦᵀ."""
        weighted = held(term * self.statement.weight for term in self.terms)
        products = iter(held(a * b for i, a in enumerate(weighted) for b in self.terms[: i + 1]))
        return [list(islice(products, i + 1)) for i in range(self.size)]

    def dependence(self) -> Polynomial:
        """A polynomial that is nonnegative just where each dropped term is its combination."""
        terms = self.statement.terms
        misfits = (terms[i] - combination(c, self.terms) for i, c in self.dropped.items())
        return -Polynomial.sum(misfit * misfit for misfit in misfits)

    @cached_property
    def misfit_priors(self) -> int:
        """The number of prior runs at which a dropped term is not its combination."""
        if not (self.dropped and self.statement.prior):
            return 0
        dependence = self.dependence()
        return sum(s < 0 for b in batches(self.statement.prior) for s in b.signs(dependence))

    def quadratic_form(self, matrix: Sequence[Sequence[Number]]) -> Polynomial:
        """λ·ΦᵀNΦ, for a symmetric N."""
        entries = defaultdict(list)  # by product, since many are equal
        for i, row in enumerate(self._products):
            for j, product in enumerate(row):
                entries[product].append((matrix[i][j], 1 if i == j else 2))
        return Polynomial.sum(
            product * dot(*zip(*pairs, strict=True)) for product, pairs in entries.items()
        )

    def mean_products(self, measure: Measure, real: Arithmetic) -> Matrix:
        """The mean of λ·ΦΦᵀ under a measure."""
        expansions = {p: p.coefficients() for p in dict.fromkeys(chain(*self._products))}
        moments = measure.moments(dict.fromkeys(chain(*expansions.values())), real)
        means = {
            product: real(dot([moments[m] for m in terms], list(terms.values())))
            for product, terms in expansions.items()
        }
        return symmetric([[means[product] for product in row] for row in self._products])

    def _prior(self, real: Arithmetic) -> tuple[Fraction, Matrix]:
        """The share of the runs that is already made, and their information matrix."""
        points = self.statement.prior
        signs = [s for batch in batches(points) for s in batch.signs(self.statement.weight)]
        require(min(signs) >= 0, "problem", "the weight is negative at a prior run")
        made = Points(points, [Fraction(1, len(points))] * len(points))
        share = Fraction(len(points), len(points) + self.statement.added)
        return share, self.mean_products(made, real)

    def information(self, design: Measure, real: Arithmetic) -> Matrix:
        """M, with the prior runs if there are any."""
        matrix = self.mean_products(design, real)
        if not self.statement.prior:
            return matrix
        share, prior = self._prior(real)
        shares = real(share), real(1 - share)
        return [
            [dot(pair, shares) for pair in zip(*rows, strict=True)]
            for rows in zip(prior, matrix, strict=True)
        ]

    def trace_bound(self, sensitivity: Sensitivity, real: Arithmetic) -> Real:
        """A bound on tr(NM) for every design, given that λ·ΦᵀNΦ is at most its bound."""
        if not self.statement.prior:
            return real(sensitivity.bound)
        share, prior = self._prior(real)
        trace = dot(list(chain(*prior)), list(chain(*sensitivity.matrix)))
        return real(sensitivity.bound * (1 - share)) + real(trace) * share


def read_model(document: dict[str, Any], statement: Statement) -> Model:
    """The terms that are kept. That the others depend on them is still to be checked."""
    dropped: dict[int, list[Number]] = {}
    if "dropped" in document:
        entry = read_object(document["dropped"], "'dropped'", ("terms", "proof"))
        pairs, total = read_list(entry["terms"], "the dropped terms"), len(statement.terms)
        for pair in pairs:
            index, numbers = read_list(pair, "a dropped term", 2)
            index = read_index(index, "a dropped term", total, max(dropped, default=-1) + 1)
            numbers = read_list(numbers, "a combination", total - len(pairs))
            dropped[index] = [statement.number(number) for number in numbers]
    model = Model(statement, dropped)
    for index, mix in dropped.items():  # else the file could choose the basis, on which A depends
        earlier = all(c == 0 for c, kept in zip(mix, model.kept, strict=True) if kept > index)
        require(earlier, "problem", "a dropped term is no combination of earlier ones")
    return model


def read_sensitivity(entry: Any, model: Model) -> Sensitivity:
    """The certificate's `sensitivity`."""
    read_object(entry, "the sensitivity", ("squares", "bound"))
    number, size = model.statement.number, model.size
    squares = read_squares(entry["squares"])
    require(len(squares) * size**2 <= limits.GRAM_WORK, "limit", "the sensitivity is too large")
    weights, bound = [number(weight) for weight, _ in squares], number(entry["bound"])
    rows = [[number(c) for c in read_list(row, "a square")] for _, row in squares]
    require(all(len(row) <= model.size for row in rows), "format", "a square has too many entries")
    require(all(sign(c) >= 0 for c in weights), "squares", "a square has a negative weight")
    require(sign(bound) > 0, "squares", "the bound is not positive")
    return Sensitivity(weights, rows, model.size, bound)

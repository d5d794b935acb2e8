"""Divide the region into pieces, and find out where it is not what its author thinks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import prod

import numpy as np

from symdesign.algebra.chebyshev import Series, scale_of
from symdesign.algebra.fixed_point import rational
from symdesign.algebra.notation import Proof, Step, equation_text, polynomial_text
from symdesign.certify.decompose.components import (
    Division,
    by_missing_factor,
    by_touching_factor,
    without_odd_powers,
)
from symdesign.certify.decompose.flatness import Empty, flatten, linear_bound
from symdesign.certify.decompose.framing import Framer, Inhabited, cheap_rungs
from symdesign.certify.squares import bound_above
from symdesign.check import limits
from symdesign.check.numbers import Number, sign
from symdesign.check.points import admitted, batches, combinations
from symdesign.check.polynomial import Polynomial
from symdesign.check.statement import Condition, Junction, Point, Statement
from symdesign.errors import InputError
from symdesign.region.cell import Derivation, comparisons
from symdesign.region.domain import Domain
from symdesign.region.piece import Piece, Region
from symdesign.relax.solvers import OutOfTime, Solver

MOST_PIECES = 5_000
_MEMBER_BITS = 200  # of an irrational level, enough for a double in a narrow range far from 0


def survey(statement: Statement, solver: Solver, rng: np.random.Generator) -> Region | None:
    """The region in pieces, or None if it is proven empty."""
    if statement.candidates is not None or not statement.continuous:
        return _finite(statement)
    settings = int(
        np.prod([len(f.settings) or 1 for f in statement.factors.values()], dtype=object)
    )
    count = (300 + 20 * len(statement.terms)) // min(settings, 4)
    walker = _Walker(Framer(solver, rng, count))
    outline = walker.outline(Derivation.root(statement), 0)
    if not walker.pieces:
        return None
    for piece in walker.pieces:
        for pole in dict.fromkeys(p for c in comparisons(statement.constraints) for p in c.poles):
            _require_one_sign(piece, pole, solver, rng)
    findings = (
        f"The region is flat: its constraints imply {equation_text(statement, h)}."
        for h in dict.fromkeys(walker.hidden[0])
        if all(h in others for others in walker.hidden)
    )
    return Region(tuple(walker.pieces), outline, tuple(findings))


def finite_points(statement: Statement) -> Iterator[Point]:
    """The candidates, or else all combinations of settings. Constraints are not applied."""
    if statement.candidates is not None:
        return iter(statement.candidates)
    settings = [factor.settings for factor in statement.factors.values()]
    if (count := prod(map(len, settings))) > limits.FINITE_POINTS:
        raise InputError(
            f"the levels and categories make {count:,} settings, which is above the limit of"
            f" {limits.FINITE_POINTS:,}: give candidates, or fewer levels"
        )
    return combinations(settings)


def is_empty(statement: Statement, solver: Solver) -> bool:
    """Whether the region is proven empty."""
    if statement.candidates is not None or not statement.continuous:
        some = batches(finite_points(statement))
        return not any(any(admitted(statement, batch.points, batch.signs)) for batch in some)
    try:
        solver.check_time()
        _Walker(Framer(solver, np.random.default_rng(0), 300, probe=True)).outline(
            Derivation.root(statement), 0
        )
    except (Inhabited, InputError, OutOfTime):
        return False
    return True


def _coded(values: Sequence[Number]) -> tuple[Fraction, Fraction, list[float]]:
    """The centre and half-width of some numbers, and the numbers in units from −1 to 1."""
    near = [rational(value, _MEMBER_BITS) for value in values]
    low, high = min(near), max(near)
    centre, half = (low + high) / 2, (high - low) / 2 or Fraction(1)
    # In integers, as fractions take several times as long on a long list.
    (c, d), (h, k) = centre.as_integer_ratio(), half.as_integer_ratio()
    pairs = map(Fraction.as_integer_ratio, near)
    return centre, half, [(n * d - c * m) * k / (m * d * h) for n, m in pairs]


def _finite(statement: Statement) -> Region | None:
    members = [
        point
        for batch in batches(finite_points(statement))
        for point, inside in zip(
            batch.points, admitted(statement, batch.points, batch.signs), strict=True
        )
        if inside
    ]
    if not members:
        return None
    cell = replace(Derivation.root(statement), variables=tuple(range(1, statement.variables)))
    columns = []
    for variable, values in enumerate(zip(*members, strict=True), 1):
        centre, half, column = _coded(values)
        cell = cell.replaced(variable, Polynomial.variable(variable) * half + centre)
        columns.append(column)
    domain = Domain(cell.variables, (), (), Series.of([], cell.variables))
    piece = Piece(cell, domain, np.ascontiguousarray(np.array(columns).T), members)
    return Region((piece,), [{"rule": "piece", "index": 0}])


@dataclass
class _Walker:
    """Walks through the settings of the discrete factors and the branches of each `or`."""

    framer: Framer
    pieces: list[Piece] = field(default_factory=list)
    hidden: list[list[Polynomial]] = field(default_factory=list)  # for each piece

    def outline(self, cell: Derivation, chosen: int, hidden: tuple[Polynomial, ...] = ()) -> Proof:
        """The cell's part of the outline, once its first `chosen` choices are settled."""
        factors = list(cell.context.statement.factors.values())
        unfixed = [i for i, f in enumerate(factors) if f.settings and i not in cell.context.fixed]
        step: Step
        if unfixed:
            step = {"rule": "settings", "factor": unfixed[0]}
        else:
            flat, found = flatten(cell)
            if isinstance(flat, Empty):
                return flat.proof
            cell, hidden, choices = flat, (*hidden, *found), flat.context.choices
            while chosen < len(choices) and any(map(_is_true, choices[chosen])):
                chosen += 1
            if chosen == len(choices):
                return self._pieces(cell, chosen, hidden)
            step, chosen = {"rule": "cases", "choice": chosen}, chosen + 1
        return self._divided(cell, (step, cell.cells(step)), chosen, hidden)

    def _divided(
        self, cell: Derivation, division: Division, chosen: int, hidden: tuple[Polynomial, ...]
    ) -> Proof:
        step, children = division
        return [*cell.steps, step | {"cells": [self.outline(c, chosen, hidden) for c in children]}]

    def _pieces(self, cell: Derivation, chosen: int, hidden: tuple[Polynomial, ...]) -> Proof:
        """The outline of a cell with no choice left: one piece, unless its constraints factor."""
        cell = without_odd_powers(cell)
        if division := by_touching_factor(cell):
            return self._divided(cell, division, chosen, hidden)
        piece = self.framer(cell)
        if isinstance(piece, Empty):
            return piece.proof
        if division := by_missing_factor(cell, piece):
            return self._divided(cell, division, chosen, hidden)
        if len(self.pieces) == MOST_PIECES:
            raise InputError(
                f"the levels, categories and 'or' branches make more than {MOST_PIECES:,} pieces:"
                " give some factors a range, or give every factor levels"
            )
        self.pieces.append(piece)
        self.hidden.append(list(hidden))
        return [*piece.cell.steps, {"rule": "piece", "index": len(self.pieces) - 1}]


def _is_true(condition: Condition) -> bool:
    """Whether a condition is a true statement about constants."""
    if isinstance(condition, Junction):
        return (all if condition.every else any)(map(_is_true, condition.parts))
    n, d = condition.numerator, condition.denominator
    if n.degree or d.degree or condition.poles:
        return False
    return not n if condition.equal else sign(n.constant) * sign(d.constant) >= 0


def _require_one_sign(
    piece: Piece, pole: Polynomial, solver: Solver, rng: np.random.Generator
) -> None:
    """Refuse a denominator unless it is proven to keep away from 0 on the piece."""
    cell, domain, local = piece.cell, piece.domain, piece.to_local(pole)
    local *= 1 / scale_of(local)
    values = Series.of([local], domain.variables)(piece.samples)[:, 0]
    target, least = (-local, values.min()) if values.min() > 0 else (local, -values.max())
    if least > 1e-12:
        if local.degree == 0 or ((found := linear_bound(cell, target)) and sign(found[0]) < 0):
            return
        rungs, goal = cheap_rungs(cell, domain, local.degree), Fraction(-least / 100)
        if bound_above(cell, domain, piece.samples, target, goal, rungs, solver, rng).bound < 0:
            return
    name = polynomial_text(cell.context.statement, pole)
    raise InputError(
        f"a constraint divides by {name}, which can vanish on the region: bound it away from 0,"
        " or multiply the constraint out"
    )

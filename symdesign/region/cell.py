"""The steps of a proof so far, kept together with the cell and the coordinates they lead to."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from symdesign.algebra.fixed_point import Array, decade, round_up
from symdesign.check.numbers import Number
from symdesign.check.polynomial import Polynomial
from symdesign.check.proof import Context, variable_bounds
from symdesign.check.statement import Comparison, Condition, Junction, Statement
from symdesign.region.steps import (
    BySettings,
    Division,
    Eliminate,
    Equality,
    Lemma,
    Proof,
    Step,
    Substitute,
    Tally,
)

Box: TypeAlias = dict[int, tuple[Fraction, Fraction]]  # both ends of some variables


def comparisons(conditions: Iterable[Condition]) -> Iterator[Comparison]:
    """The comparisons that some conditions are made of."""
    for condition in conditions:
        if isinstance(condition, Junction):
            yield from comparisons(condition.parts)
        else:
            yield condition


@dataclass(frozen=True)
class Cell:
    """A cell of the region as the checker will see it after `steps`.

    Attributes
    ----------
    variables
        The continuous variables that are left.
    chart
        Each of the problem's variables 1, 2, …, as an affine function of those.
    history
        Every replacement of a variable since the root, in order.
    redundant
        The inequalities that are lemmas, and so add nothing to the cell's shape.
    """

    context: Context
    variables: tuple[int, ...]
    chart: tuple[Polynomial, ...]
    history: tuple[tuple[int, Polynomial], ...] = ()
    redundant: frozenset[int] = frozenset()
    steps: tuple[Step, ...] = ()

    @staticmethod
    def root(statement: Statement) -> Cell:
        """The whole region, in the user's coordinates."""
        chart = tuple(map(Polynomial.variable, range(1, statement.variables)))
        return Cell(Context.root(statement), tuple(statement.continuous), chart)

    def local(self, polynomial: Polynomial) -> Polynomial:
        """A polynomial in the user's coordinates, in this cell's."""
        for variable, by in self.history:
            polynomial = polynomial.substitute(variable, by)
        return polynomial

    def replaced(self, variable: int, by: Polynomial) -> Cell:
        """Follow, in the chart, a replacement that the context has made or will make."""
        chart = tuple(x.substitute(variable, by) for x in self.chart)
        return replace(self, chart=chart, history=(*self.history, (variable, by)))

    def _then(self, step: Step, context: Context) -> Cell:
        return replace(self, context=context, steps=(*self.steps, step))

    def substitute(self, variable: int, by: Polynomial) -> Cell:
        """Change coordinates."""
        if by == Polynomial.variable(variable):
            return self
        step = Substitute(variable, by)
        return self._then(step, self.context.substitute(variable, by)).replaced(variable, by)

    def rescale(self, box: Box) -> Cell:
        """Change coordinates so that each variable's (low, high) becomes (−1, 1)."""
        result = self
        for variable, (low, high) in box.items():
            by = Polynomial.variable(variable) * ((high - low) / 2) + (high + low) / 2
            result = result.substitute(variable, by)
        return result

    def eliminate(self, variable: int, equality: int) -> Cell:
        """Solve a linear equality for a variable."""
        by = (step := Eliminate(variable, equality)).solution(self.context)
        result = self._then(step, self.context.substitute(variable, by)).replaced(variable, by)
        return replace(result, variables=tuple(v for v in self.variables if v != variable))

    def lemma(self, inequality: Polynomial, proof: Proof) -> Cell:
        """Add a proven inequality."""
        result = self._then(Lemma(inequality, proof), self.context.assume(Comparison(inequality)))
        return replace(result, redundant=self.redundant | {len(self.context.inequalities)})

    def equality(self, polynomial: Polynomial, proof: Proof) -> Cell:
        """Add a proven equality."""
        step = Equality(polynomial, proof)
        return self._then(step, self.context.assume(Comparison(polynomial, equal=True)))

    def tally(self, step: Tally) -> Cell:
        """Add the inequality that a tally proves."""
        return self._then(step, self.context.assume(Comparison(step.total(self.context))))

    def aim(self, goal: Polynomial) -> Cell:
        """Start a proof of a goal, in this cell's coordinates."""
        return replace(self, context=self.context.aim(goal), steps=())

    def cells(self, step: Division) -> list[Cell]:
        """The parts into which a step divides it, each at the start of its proof."""
        cells = [replace(self, context=cell, steps=()) for cell in step.parts(self.context)]
        if isinstance(step, BySettings):
            factor = list(self.context.statement.factors.values())[step.factor]
            for index, setting in enumerate(factor.settings):
                for variable, value in zip(factor.variables, setting, strict=True):
                    cells[index] = cells[index].replaced(variable, Polynomial.of(value))
        return cells


def outward(low: Number, high: Number) -> tuple[Fraction, Fraction]:
    """Short decimals around an interval."""
    places = 2 - decade(high - low)
    return -round_up(-low, places), round_up(high, places)


def proven_box(cell: Cell) -> Box:
    """Short decimals around each variable that has both bounds."""
    lower, upper = variable_bounds(cell.context.inequalities)
    both = [v for v in cell.variables if v in lower and v in upper and lower[v] < upper[v]]
    return {v: outward(lower[v], upper[v]) for v in both}


def box_map(cell: Cell, box: Box) -> tuple[Array, Array]:
    """The centre and half-widths for which old coordinates are centre + half-widths·new."""
    ends = np.array([box.get(v, (-1, 1)) for v in cell.variables], dtype=float).reshape(-1, 2)
    return ends.mean(axis=1), (ends[:, 1] - ends[:, 0]) / 2

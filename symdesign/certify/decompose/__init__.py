"""Divide the region into pieces, and find out where it is not what its author thinks."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from itertools import chain, combinations
from math import comb, prod
from typing import Any

import numpy as np

from symdesign.algebra.chebyshev import Series, scale_of
from symdesign.algebra.notation import equation_text, polynomial_text
from symdesign.certify.decompose.components import (
    Divided,
    by_missing_factor,
    by_touching_factor,
    without_odd_powers,
)
from symdesign.certify.decompose.flatness import Refutation, flatten, linear_bound
from symdesign.certify.decompose.framing import Framer, Inhabited, cheap_rungs
from symdesign.certify.sizing import MOST_PIECES
from symdesign.certify.squares import bound_above
from symdesign.check.numbers import sign
from symdesign.check.points import holds
from symdesign.check.polynomial import Polynomial
from symdesign.check.statement import Condition, Statement
from symdesign.check.theorem import formula, name_text
from symdesign.deadline import OutOfTime, check_time
from symdesign.errors import InputError
from symdesign.region.cell import Cell, comparisons
from symdesign.region.finite import FiniteRegion
from symdesign.region.piece import Piece
from symdesign.region.region import ContinuousRegion, Decomposition, OnPiece, Region
from symdesign.region.steps import BySettings, Cases, Division, Proof

_MOST_TRIALS = 300  # of smaller sets, once no single constraint can be left out

Rule = tuple[int, int | None]  # a factor and the end of its range, or a constraint and None


def region_of(statement: Statement, rng: np.random.Generator) -> Region:
    """A problem's region, on which no work has been done yet."""
    if statement.candidates is not None or not statement.continuous:
        return FiniteRegion(statement)
    return ContinuousRegion(statement, partial(_decompose, statement, rng))


def _decompose(statement: Statement, rng: np.random.Generator) -> Decomposition:
    settings = prod(len(factor.settings) or 1 for factor in statement.factors.values())
    walker = _Walker(Framer(rng, (300 + 20 * len(statement.terms)) // min(settings, 4)))
    outline = walker.outline(Cell.root(statement), 0)
    for piece in walker.pieces:
        for pole in dict.fromkeys(p for c in comparisons(statement.constraints) for p in c.poles):
            _require_one_sign(piece, pole, rng)
    findings = (
        f"The region is flat: its constraints imply {equation_text(statement, h)}."
        for h in dict.fromkeys(chain(*walker.hidden[:1]))
        if all(h in others for others in walker.hidden)
    )
    return Decomposition(tuple(walker.pieces), outline, tuple(findings))


@dataclass
class _Walker:
    """Walks through the settings of the discrete factors and the branches of each `or`."""

    framer: Framer
    pieces: list[Piece] = field(default_factory=list)
    hidden: list[list[Polynomial]] = field(default_factory=list)  # for each piece

    def outline(self, cell: Cell, chosen: int, hidden: tuple[Polynomial, ...] = ()) -> Proof:
        """The cell's part of the outline, once its first `chosen` choices are settled."""
        factors = list(cell.context.statement.factors.values())
        unfixed = [i for i, f in enumerate(factors) if f.settings and i not in cell.context.fixed]
        step: Division
        check_time()
        if unfixed:
            step = BySettings(unfixed[0])
        else:
            flat, found = flatten(cell)
            if isinstance(flat, Refutation):
                return flat.proof
            cell, hidden, choices = flat, (*hidden, *found), flat.context.choices
            while chosen < len(choices) and _is_true(choices[chosen]):
                chosen += 1
            if chosen == len(choices):
                return self._pieces(cell, chosen, hidden)
            step, chosen = Cases(chosen), chosen + 1
        return self._divided(cell, (step, cell.cells(step)), chosen, hidden)

    def _divided(
        self, cell: Cell, division: Divided, chosen: int, hidden: tuple[Polynomial, ...]
    ) -> Proof:
        step, children = division
        return [
            *cell.steps,
            replace(step, cells=[self.outline(c, chosen, hidden) for c in children]),
        ]

    def _pieces(self, cell: Cell, chosen: int, hidden: tuple[Polynomial, ...]) -> Proof:
        """The outline of a cell with no choice left: one piece, unless its constraints factor."""
        cell = without_odd_powers(cell)
        if division := by_touching_factor(cell):
            return self._divided(cell, division, chosen, hidden)
        piece = self.framer(cell)
        if isinstance(piece, Refutation):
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
        return [*cell.steps, OnPiece(len(self.pieces) - 1)]


def _is_true(condition: Condition) -> bool:
    """Whether a condition is a true statement about constants."""
    return holds(condition, lambda p: [None if p.degree else sign(p.constant)])[0]


def _require_one_sign(piece: Piece, pole: Polynomial, rng: np.random.Generator) -> None:
    """Refuse a denominator unless it is proven to keep away from 0 on the piece."""
    cell, domain, local = piece.cell, piece.domain, piece.to_local(pole)
    local *= 1 / scale_of(local)
    values = Series.of([local], domain.variables)(piece.samples)[:, 0]
    target, least = (-local, values.min()) if values.min() > 0 else (local, -values.max())
    if least > 1e-12:
        if local.degree == 0 or ((found := linear_bound(cell, target)) and sign(found[0]) < 0):
            return
        rungs, goal = cheap_rungs(cell, domain, local.degree), Fraction(-least / 100)
        if bound_above(cell, domain, piece.samples, target, goal, rungs, rng).bound < 0:
            return
    name = polynomial_text(cell.context.statement, pole)
    raise InputError(
        f"a constraint divides by {name}, which can vanish on the region: bound it away from 0,"
        " or multiply the constraint out"
    )


def _is_empty(document: dict[str, Any], rules: Sequence[Rule]) -> bool:
    """Whether the region is proven empty by these rules alone."""
    problem = document["problem"]
    factors = [
        factor
        | {"range": [e if (i, side) in rules else None for side, e in enumerate(factor["range"])]}
        if "range" in factor
        else factor
        for i, factor in enumerate(problem["factors"])
    ]
    constraints = [c for i, c in enumerate(problem["constraints"]) if (i, None) in rules]
    fewer = problem | {"factors": factors, "constraints": constraints, "terms": ["1"]}
    statement, rng = Statement(document | {"problem": fewer}), np.random.default_rng(0)
    try:
        if isinstance(region := region_of(statement, rng), FiniteRegion):
            return not any(region.listed())
        _Walker(Framer(rng, 300, probe=True)).outline(Cell.root(statement), 0)
    except (Inhabited, InputError, OutOfTime):
        return False
    return True


def empty_region(document: dict[str, Any], texts: Sequence[str]) -> InputError:
    """The error for a region that is proven empty. `texts` are its constraints as written."""
    factors = document["problem"]["factors"]
    names: dict[Rule, str] = {(i, None): text for i, text in enumerate(texts)}
    for i, factor in enumerate(factors):
        for side, end in enumerate(factor.get("range", ())):
            if end is not None:
                names[i, side] = f"{name_text(factor['name'])} {('>=', '<=')[side]} {formula(end)}"
    needed = list(names)
    for rule in reversed(names):
        if _is_empty(document, fewer := [r for r in needed if r != rule]):
            needed = fewer
    while needed and comb(len(names), len(needed) - 1) <= _MOST_TRIALS:
        smaller = (list(rules) for rules in combinations(names, len(needed) - 1))
        if (found := next((r for r in smaller if _is_empty(document, r)), None)) is None:
            break
        needed = found
    where = "no point"
    if "candidates" in document["problem"]:
        where = "no candidate"
    elif any("range" not in factor for factor in factors):
        where = "no point, at any setting of the levels and categories,"
    listed = "; ".join(names[rule] for rule in needed)
    return InputError(f"the region is empty: {where} meets {'all of ' * (len(needed) > 1)}{listed}")

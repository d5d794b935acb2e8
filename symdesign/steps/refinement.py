"""Newton's iterates, from a rough design to any number of digits."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from symdesign.algebra.doubles import one_thread
from symdesign.algebra.fixed_point import FixedPoint, rational
from symdesign.check.theorem import rounded
from symdesign.criteria.objective import Objective
from symdesign.errors import InputError
from symdesign.model.model import Model
from symdesign.problem import Problem
from symdesign.region.sites import Atoms
from symdesign.report.page import Block, Shown, ShownSequence, TextTable
from symdesign.search.newton import refine
from symdesign.search.polish import linearise, merged, polish
from symdesign.settings import DIGITS, MOST_DIGITS, read_count
from symdesign.steps.arguments import read_design
from symdesign.steps.flatness import lexicographic
from symdesign.steps.moments import AffineMap
from symdesign.steps.recovery import design_table
from symdesign.steps.relaxation import open_steps

_MOST_DAMPED_STEPS = 60  # only ends a run that does not settle
_BITS = 64  # of a fixed-point number that holds a double near 1
_HANDOVER = -11  # log10 of the residual below which doubles have done what they can
_SPARE_DIGITS = 3  # between a residual and the digits that it leaves right
_SINGULAR = 1e-12  # the ratio of the information's eigenvalues, in a nearly orthonormal basis

_Stage = tuple[FixedPoint, FixedPoint, float]  # coordinates, weights, and log10 of the residual


@dataclass(frozen=True, repr=False)
class Iterate(Shown):
    """A design on the way to the optimum.

    Attributes
    ----------
    problem
        The problem that it is a design for.
    points, weights
        As SymPy `Float` numbers, in the user's coordinates.
    residual
        About the largest error in the optimality conditions.
    """

    problem: Problem
    points: tuple[tuple[Any, ...], ...]
    weights: tuple[Any, ...]
    residual: Any

    def _blocks(self) -> list[Block]:
        rows = np.column_stack([self.points, self.weights]).astype(float)
        return [design_table(self.problem, rows), f"The residual is {self.residual:.0e}."]


@dataclass(frozen=True, repr=False)
class Refinement(ShownSequence[Iterate]):
    """Each `Iterate` of Newton's method, from the start. It can be indexed and iterated over.

    Attributes
    ----------
    converged
        Whether the conditions hold to the digits asked for. They are local: only a certificate
        shows that no point is missing.
    """

    converged: bool

    def _blocks(self) -> list[Block]:
        rows = [[str(k), str(len(i.weights)), f"{i.residual:.0e}"] for k, i in enumerate(self)]
        outcome = "converged" if self.converged else "stalled"
        return [
            TextTable(["iterate", "points", "residual"], rows),
            f"Newton's method {outcome}. That does not prove the design optimal.",
        ]


def _start(model: Model, design: Any, problem: Problem) -> Atoms:
    rows, shares = read_design(design, problem)
    if sp.Tuple(*sp.flatten(rows), *shares).free_symbols:
        raise InputError("the points and weights must be numbers, not symbols")
    piece = model.region.pieces[0]
    points = piece.domain.project(AffineMap.of(piece).from_user(np.array(rows, dtype=float)))
    for number in np.flatnonzero(~piece.domain.contains(points))[:1]:
        raise InputError(f"point {number + 1} is too far from the region to be moved into it")
    atoms = merged(Atoms(model.region.sites(0, points), np.array(shares, dtype=float)))
    spectrum = np.linalg.eigvalsh(model.information(atoms))
    if spectrum[0] < _SINGULAR * spectrum[-1]:
        raise InputError(
            f"the design's {len(atoms.weights)} points cannot tell the {model.size} terms apart"
        )
    return atoms


def _stages(model: Model, objective: Objective, atoms: Atoms, digits: int) -> Iterator[_Stage]:
    """Damped steps in doubles, and then rounds in high precision that each double the digits."""
    for _ in range(_MOST_DAMPED_STEPS):
        error = np.abs(linearise(model, objective, atoms).gradient).max()
        residual = math.log10(max(error, np.finfo(float).eps))
        yield (
            FixedPoint.of(atoms.sites.coordinates, _BITS),
            FixedPoint.of(atoms.weights, _BITS),
            residual,
        )
        moved = polish(model, objective, atoms, steps=1)
        is_still = np.array_equal(model.information(moved), model.information(atoms))
        if residual < _HANDOVER or is_still:
            break
        atoms = moved
    aim = 0
    while aim <= -residual < digits:
        aim = min(digits, max(-_HANDOVER, math.ceil(-2 * residual)))
        refined = refine(model, objective, atoms, aim)
        yield refined.coordinates, refined.weights, (residual := refined.residuals[-1])


def _iterate(problem: Problem, model: Model, stage: _Stage, digits: int) -> Iterate:
    coordinates, shares, residual = stage

    def number(value: Fraction) -> Any:
        return sp.Float(rounded(value, digits), digits)

    # Rounding to fixed places first, so that a coordinate of 0 does not show its noise.
    places, piece = digits + _SPARE_DIGITS - 1, model.region.pieces[0]
    points = [
        tuple(
            number(rational(x, 4 * places))
            for x in piece.place([Fraction(u, 10**places) for u in row])
        )
        for row in coordinates.decimals(places)
    ]
    weights = [number(Fraction(w, 10**places)) for w in shares.decimals(places)]
    order = lexicographic(np.array(points, dtype=float))
    return Iterate(
        problem,
        tuple(points[i] for i in order),
        tuple(weights[i] for i in order),
        sp.Float(10) ** residual,
    )


def newton(problem: Problem, design: Any, *, digits: int = DIGITS) -> Refinement:
    """Refine a design by Newton's method on the optimality conditions in its points and weights.

    Past double precision, an iterate takes a few steps with one Jacobian, to double the digits.

    Parameters
    ----------
    problem
        As for `relax`.
    design
        The start: a recovery, a solution, or a mapping from points to weights. Points outside the
        region are moved into it. Points may merge or lose their weight, but none is added.
    digits
        The digits to reach.

    Examples
    --------
    >>> import symdesign as sd
    >>> cubic = sd.Problem({"x": (-1, 1)}, model=3)
    >>> last = newton(cubic, {-1: 1, -0.3: 1, 0.5: 1, 1: 1}, digits=30)[-1]
    >>> last.points[2][0], sp.sqrt(sp.Rational(1, 5)).evalf(30)
    (0.447213595499957939281834733746, 0.447213595499957939281834733746)
    """
    digits = read_count("digits", digits, 1, MOST_DIGITS)
    with one_thread():
        setup = open_steps(problem)
        model, aim = setup.model, digits + _SPARE_DIGITS
        start = _start(model, design, problem)
        found = list(_stages(model, setup.search.objective, start, aim))
    shown = tuple(_iterate(problem, model, stage, digits) for stage in found)
    return Refinement(shown, bool(shown[-1].residual < sp.Integer(10) ** -digits))

"""An exact design with a given information matrix."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np
import scipy.optimize

from symdesign.algebra.fixed_point import Array, FixedPoint
from symdesign.algebra.notation import write_number, write_row
from symdesign.certify.closed_form.families import (
    Group,
    family_entry,
    group_points,
    known_coordinates,
    through,
)
from symdesign.certify.closed_form.lines import Pencil, pencil_for
from symdesign.certify.closed_form.optimum import ExactOptimum
from symdesign.certify.closed_form.recognition import Near, NearPoint, NoClosedForm, Recogniser
from symdesign.certify.closed_form.systems import shortened, solutions_near
from symdesign.check.extensions.families import T, in_t
from symdesign.check.numbers import Number
from symdesign.check.polynomial import Polynomial
from symdesign.check.statement import Statement
from symdesign.deadline import check_time
from symdesign.model.model import Model

_RANK = 1e-9  # of the largest: smaller singular values of the moment conditions are rounding
_MISFIT = 100 * _RANK  # of the moments: more than dropping those singular values can explain
_UNUSED = 1e-9  # a weight that the linear program has left at 0
_TILT = 30  # how much heavier than its conjugates a point may be made
_TILT_COST = 10  # above that of any even group, which is at most 4
_WEIGHT_DIGITS = (1, 2, 3, 5, 8, 12)  # tried in turn, up to what the linear program gives
_LINES_PER_CONDITION = 12  # tried before giving up; Carathéodory's theorem needs one
_LONGEST_DIRECTION = 200  # squared
_PATIENCE = 50  # groups tried in search of rational points, once another design is at hand
_PLAIN_WORTH = 2  # times as long a design is taken, if all its points lie in the field

Entry = dict[str, Any]


def _written(statement: Statement, pairs: Sequence[tuple[Group, Polynomial]]) -> Entry:
    pairs = sorted(pairs, key=lambda pair: [float(x) for x in pair[0].points[0]])
    plain = [(g.family.coordinates, w) for g, w in pairs if g.family.size == 1]
    entry = {
        "kind": "points",
        "points": [write_row(statement, tuple(x.constant for x in xs)) for xs, _ in plain],
        "weights": [write_number(weight.constant) for _, weight in plain],
    }
    families = [family_entry(statement, g.family, w) for g, w in pairs if g.family.size > 1]
    return entry | {"kind": "extension", "families": families} if families else entry


def recognised_design(
    statement: Statement, points: Sequence[NearPoint], weights: Sequence[Near], digits: int
) -> Entry:
    """A certificate's `design` that agrees with these atoms to so many digits, still unchecked."""
    reader, shares = Recogniser(statement.field, digits), dict(zip(points, weights, strict=True))
    groups, strays = group_points(statement, points, reader)
    pairs = [
        (group, weight)
        for group in groups
        if (weight := through(group.family, group.roots, [shares[x] for x in group.points], reader))
    ]
    if strays or len(pairs) < len(groups):
        raise NoClosedForm("the atoms were not recognised as the roots of polynomials")
    return _written(statement, pairs)


@dataclass(frozen=True)
class _Fitter:
    model: Model
    optimum: ExactOptimum
    reader: Recogniser

    def products(self, points: Sequence[NearPoint]) -> Array:
        """The upper triangle of λ·ΨΨᵀ at each point, in doubles."""
        model, reader = self.model, self.reader
        terms = [
            [reader.fraction(value) / scale for value in reader.values(term, points)]
            for term, scale in zip(model.exact.terms, model.scales, strict=True)
        ]
        basis = (model.basis @ FixedPoint.exact(terms, reader.context.prec)).floats()
        rows, columns = np.triu_indices(model.size)
        precision = np.array(reader.values(model.statement.weight, points), dtype=float)
        return np.asarray((basis[rows] * basis[columns] * precision).T)

    def select(self, pool: Sequence[tuple[Group, Array]]) -> list[tuple[Group, Array]] | None:
        """Few of the groups, with weights for their points that give the optimal moments.

        The pool holds each group's `products`. Early groups and even weights are preferred.
        """
        shapes, costs = [], []
        for index, (group, _) in enumerate(pool):
            size = len(group.points)
            tilted = 1 + _TILT * np.eye(size)[: size * (size > 1)]
            for rank, shape in enumerate([np.ones(size), *tilted]):
                shapes.append((index, shape / shape.sum()))
                costs.append((1 + index / len(pool)) ** 2 + _TILT_COST * bool(rank))
        table = np.array([[1.0, *(shape @ pool[index][1])] for index, shape in shapes]).T
        weights = np.array(self.optimum.weights, dtype=float)
        aim = np.array([1.0, *(weights @ self.products(self.optimum.points))])
        left, spectrum, right = np.linalg.svd(table, full_matrices=False)
        kept = spectrum > _RANK * spectrum[0]
        if np.abs(left[:, kept] @ (aim @ left[:, kept]) - aim).max() > _MISFIT:
            return None
        found = scipy.optimize.linprog(
            costs, A_eq=right[kept], b_eq=aim @ left[:, kept] / spectrum[kept], method="highs-ds"
        )
        if not found.success:
            return None
        shares: dict[int, Array] = {}
        for (index, shape), share in zip(shapes, found.x, strict=True):
            if share > _UNUSED:
                shares[index] = shares.get(index, 0.0) + share * shape
        return [(pool[index][0], share) for index, share in shares.items()]

    def entry(self, chosen: Sequence[tuple[Group, Any]]) -> Entry | None:
        """The design on these groups with exact weights near the given ones, if it has any."""
        reader, context = self.reader, self.reader.context
        unknowns, columns, guess = [], [], []
        for index, (group, shares) in enumerate(chosen):
            check_time()
            family = group.family
            table = context.matrix([[t**e for e in range(family.size)] for t in group.roots])
            along = {product: family.along(product) for product in self.optimum.means}
            for power, c in enumerate(context.lu_solve(table, [float(w) for w in shares])):
                scale = float(min(shares)) / (max(map(abs, group.roots)) ** power or 1)
                unknowns.append((power, index))
                columns.append({key: family.total(x * T**power) for key, x in along.items()})
                guess.append((reader.fraction(c), reader.fraction(scale)))
        order = sorted(range(len(unknowns)), key=unknowns.__getitem__)  # even weights come first
        guesses = ([shortened(*guess[i], digits) for i in order] for digits in _WEIGHT_DIGITS)
        sorted_columns = [columns[i] for i in order]
        for solution in solutions_near(sorted_columns, self.optimum.means, guesses, reader.basis):
            coefficients: list[list[Number]] = [[] for _ in chosen]
            for i, value in zip(order, solution, strict=True):
                coefficients[unknowns[i][1]].append(value)
            pairs = [(group, in_t(c)) for (group, _), c in zip(chosen, coefficients, strict=True)]
            pairs = [(group, weight) for group, weight in pairs if weight]
            if all(s == 1 for group, weight in pairs for s in group.family.signs(weight)):
                return _written(self.model.statement, pairs)
        return None

    def pencils(self, strays: Sequence[NearPoint], goal: Polynomial) -> list[Pencil]:
        """One for each flat on which some atoms slide."""
        optimum, found = self.optimum, []
        atoms = list(zip(optimum.pieces, optimum.points, optimum.weights, strict=True))
        flats = [(i, known_coordinates(x, self.reader)) for i, x, _ in atoms if x in strays]
        for index, known in dict.fromkeys(flats):
            piece = self.model.region.pieces[index]
            own = [(x, w) for i, x, w in atoms if i == index]
            if piece.movable and any(known[v - 1] is None for v in piece.domain.variables):
                found.append(pencil_for(piece, goal, known, own, self.reader))
        return found

    def harvests(self, pencils: Sequence[Pencil]) -> Iterator[list[Group]]:
        """The groups on ever less simple lines."""
        statement, lines = self.model.statement, 0
        batches = zip_longest(*(pencil.directions() for pencil in pencils), fillvalue=())
        for _, batch in zip(range(_LONGEST_DIRECTION), batches, strict=False):
            groups = []
            for pencil, directions in zip(pencils, batch, strict=True):
                for direction in directions:
                    check_time()
                    points = pencil.meet(direction, self.reader)
                    groups += group_points(statement, points, self.reader)[0]
                    lines += 1
            yield groups
            if lines > _LINES_PER_CONDITION * len(self.optimum.means):
                return


def _on_continuum(fitter: _Fitter, groups: list[Group], pencils: Sequence[Pencil]) -> Entry | None:
    """The first design that the lines give, unless a short one has all its points in the field."""
    pool: dict[Any, tuple[Group, Array]] = {}
    first: Entry | None = None
    for harvest in fitter.harvests(pencils):
        fresh = {_key(group): group for group in (*groups, *harvest) if _key(group) not in pool}
        pool |= {key: (group, fitter.products(group.points)) for key, group in fresh.items()}
        if any(group.family.size == 1 for group in fresh.values()):
            chosen = fitter.select([pair for pair in pool.values() if pair[0].family.size == 1])
            if chosen and (plain := fitter.entry(chosen)):
                short = not first or len(json.dumps(plain)) <= _PLAIN_WORTH * len(json.dumps(first))
                return plain if short else first
        if fresh and not first and (chosen := fitter.select(list(pool.values()))):
            first = fitter.entry(chosen)
        if first and (fitter.reader.field or len(pool) > _PATIENCE):
            break
    return first


def _key(group: Group) -> tuple[Polynomial, ...]:
    return group.family.polynomial, *group.family.coordinates


def exact_design(model: Model, optimum: ExactOptimum, goal: Polynomial) -> Entry:
    """The certificate's `design`. The goal is 1 − sensitivity/bound, which vanishes at any atom."""
    reader = Recogniser(model.statement.field, optimum.digits)
    fitter = _Fitter(model, optimum, reader)
    groups, strays = group_points(model.statement, optimum.points, reader)
    if strays:
        entry = _on_continuum(fitter, groups, fitter.pencils(strays, goal))
    else:
        weights = dict(zip(optimum.points, optimum.weights, strict=True))
        entry = fitter.entry([(group, [weights[x] for x in group.points]) for group in groups])
    if entry is None:
        raise NoClosedForm(
            "the moments were recognised, but no exact design that has them was found"
        )
    return entry

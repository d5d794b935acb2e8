"""Flat constraints that only touch a curved one at an atom, and that the others imply."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from symdesign.certify.closed_form.inequality import prove_bound
from symdesign.certify.decompose import region_of
from symdesign.certify.incumbent import Optimum
from symdesign.check.extensions.enclosure.implied import conditions_of, inequality_of, without
from symdesign.check.polynomial import Polynomial
from symdesign.errors import InputError, SolverError
from symdesign.region.faces import ON_BOUNDARY
from symdesign.region.sites import Atoms
from symdesign.region.steps import written

_PARALLEL = 1e-6  # the distance of two unit normals that are the same, as far as doubles tell


def _tangents(best: Optimum, atoms: Atoms) -> set[tuple[int, Polynomial]]:
    """Each piece's index, with the linear inequalities that have a curved one's normal."""
    region, found = best.setup.model.region, set()
    for index, _, points in region.by_piece(atoms.sites):
        piece = region.pieces[index]
        shaping = [*piece.domain.inequalities, *piece.domain.equalities] * piece.movable
        curved = np.array([c.polynomial.degree > 1 for c in shaping], dtype=bool)
        for values, slopes in (
            zip(*piece.domain.series.slopes(points), strict=True) if shaping else ()
        ):
            normals = slopes.T / np.linalg.norm(slopes, axis=0).clip(ON_BOUNDARY)[:, None]
            active = np.abs(values) < ON_BOUNDARY
            for k in np.flatnonzero(active & ~curved & ~piece.domain.equal):
                others = normals[active & curved]
                apart = np.minimum(
                    *(np.linalg.norm(others - s * normals[k], axis=1) for s in (1, -1))
                )
                if (apart < _PARALLEL).any():
                    found.add((index, piece.cell.context.inequalities[shaping[k].index]))
    return found


def implied_tangents(best: Optimum, atoms: Atoms) -> tuple[list[Polynomial], list[Any]]:
    """Such inequalities in the user's variables, and the enclosure's `implied` that proves them."""
    model, tangents = best.setup.model, _tangents(best, atoms)
    statement, pieces = model.statement, model.region.pieces
    implied, entries = [], []
    for index, condition in reversed(list(enumerate(conditions_of(statement))) if tangents else []):
        g = inequality_of(condition)
        if g is None or not any(pieces[k].to_local(g) == local for k, local in tangents):
            continue
        with suppress(SolverError, InputError):  # the others may not imply it, or not bound x
            region = region_of(reduced := without(statement, index), best.setup.search.rng)
            setup = replace(best.setup, model=replace(model, region=region))
            proof = prove_bound(replace(best, setup=setup), -g + 1, Fraction(1))
            statement = reduced
            implied.append(g)
            entries.append([index, written(proof)])
    return implied, entries

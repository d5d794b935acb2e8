"""From a proven design to a certificate that encloses the optimum."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from symdesign.algebra.chebyshev import scale_of
from symdesign.algebra.fixed_point import Array, FixedPoint, bits_for, decade
from symdesign.certify.claim import assemble, claim_for
from symdesign.certify.enclosure.atoms import (
    carried,
    coordinates,
    describe,
    find_centre,
    write_atom,
)
from symdesign.certify.enclosure.gram import Gram, GramSum, Listed, Touching, gram_step
from symdesign.certify.enclosure.tangents import implied_tangents
from symdesign.certify.exact_points import exact_design, exact_points
from symdesign.certify.incumbent import Optimum
from symdesign.check.errors import InvalidCertificate
from symdesign.check.extensions.enclosure.atoms import Atom
from symdesign.check.extensions.enclosure.cells import Cell as CheckedCell
from symdesign.check.extensions.enclosure.implied import VERSION
from symdesign.check.extensions.enclosure.stationary import CellModel
from symdesign.check.numbers import Rounding
from symdesign.check.polynomial import Polynomial
from symdesign.criteria import kind_of
from symdesign.errors import SolverError
from symdesign.model.model import Model
from symdesign.region.finite import FinitePiece, FiniteRegion
from symdesign.region.sites import Atoms
from symdesign.region.steps import Step, written
from symdesign.relax.hierarchy import Rung, least_order, rung
from symdesign.search.weights import sensitivity

_TOUCHES = 1e-9  # a maximum of p_d this close to p is on it, as far as doubles tell
_APART = 1e-3  # of the region's extent: a maximum farther from every atom is another point
_EXTRA_PLACES = 10  # beyond those of a design, so that small coordinates print all their digits too
_GUARD_PLACES = 15  # between the stored design, the box, its centre and the arithmetic
_MOST_UNKNOWNS = 400  # of one linear system, whose inverse takes about all that the checker allows
_MOST_ORDERS = 7  # where a few more than the least do not help, the cause is not the order
_MOST_WORK = 1e9  # of one Newton step on the Gram matrices, in multiplications

_log = logging.getLogger(__name__)


def all_atoms(best: Optimum) -> Atoms:
    """The design with any atom that a proof of a coarse gap did without.

    It is refused if its p_d reaches p at a point that is none of its atoms.
    """
    model, search, atoms = best.setup.model, best.setup.search, best.proven.candidate.atoms
    if (better := search.exchange(atoms)) is not atoms:
        atoms = best.candidate(better).atoms
    factor, level = search.sensitivity(atoms)
    sites, heights = search.peaks(factor)
    if heights[0] > level * (1 + _TOUCHES):
        raise SolverError("the design that was found is not yet the optimum")
    top = model.region.to_user(sites[heights > level * (1 - _TOUCHES)])
    extent = np.ptp(model.region.to_user(model.region.samples), axis=0)
    apart = np.abs(top[:, None] - model.region.to_user(atoms.sites)) > _APART * extent
    if apart.any(axis=2).all(axis=1).any():
        raise SolverError(
            f"p_d reaches its maximum at more points than the {len(atoms.weights)} atoms, as it"
            " does where optimal designs form a continuum"
        )
    return atoms


def _rungs(best: Optimum, index: int, conditions: int) -> Iterator[Rung]:
    """Relaxations of rising order, each without and with the products of the constraints."""
    piece, asked = best.setup.model.region.pieces[index], best.setup.settings.order
    least = least_order(piece.domain, best.setup.model.degree)
    for order in [asked] if asked else range(least, least + _MOST_ORDERS):
        steps = (rung(piece.cell, piece.domain, order, products) for products in (False, True))
        for step in dict.fromkeys(steps):
            if step.nodes - conditions > _MOST_UNKNOWNS or step.work > _MOST_WORK:
                return
            yield step


def _point_step(touching: Touching) -> Gram:
    """The step of a piece that is one point: q is 0 there, or a positive constant."""
    if touching.atoms:
        return Gram(1, [()] * len(touching.atoms), ())
    return Gram(
        1, (), [GramSum((), Fraction(1), [()], (), [(Fraction(0), [Fraction(1)])], [(0, 0)])]
    )


def _closing_step(
    best: Optimum, index: int, centres: Sequence[Sequence[Atom]], factor: Array
) -> Step:
    """The step that proves the inequality on one piece, given the atoms of all."""
    pieces, own = best.setup.model.region.pieces, list(map(write_atom, centres[index]))
    if isinstance(pieces[index], FinitePiece):
        return Listed(own)
    shared = [
        guest
        for home, atoms in zip(pieces, centres, strict=True)
        for atom in atoms
        if home is not pieces[index] and (guest := carried(atom, home, pieces[index]))
    ]
    atoms, dimension = [*centres[index], *shared], pieces[index].domain.dimension
    points = np.array([list(map(float, coordinates(atom))) for atom in atoms])
    touching = Touching(atoms, points.reshape(len(atoms), dimension))
    found = _identity(best, index, touching, factor) if dimension else _point_step(touching)
    return replace(found, atoms=own, shared=list(map(write_atom, shared)))


def _identity(best: Optimum, index: int, touching: Touching, factor: Array) -> Gram:
    """Raise the order until definite Gram matrices are found."""
    model = best.setup.model
    piece, order = model.region.pieces[index], None
    for step in _rungs(best, index, touching.conditions):
        best.report(f"enclosing the optimum at order {(order := step.order)}")
        program = step.program(piece.domain, piece.samples, Polynomial({}), best.setup.search.rng)
        slack = model.size - sensitivity(model.regressors[index](program.nodes), factor)
        try:
            if found := gram_step(program, touching, slack):
                return found
        except np.linalg.LinAlgError:
            _log.debug("the Gram matrices of order %d became singular", order)
    if order is None:
        raise SolverError("the identity has too many monomials to be checked in intervals")
    raise SolverError(f"no positive definite Gram matrices were found up to order {order}")


def _cells(model: Model, atoms: Atoms, implied: Sequence[Polynomial]) -> list[CheckedCell]:
    """Each piece as the checker will see it, with its atoms."""
    cells = []
    for index, piece in enumerate(model.region.pieces):
        rows = np.flatnonzero(atoms.sites.pieces == index).tolist()
        points = atoms.sites.coordinates[rows, : piece.domain.dimension]
        found = [
            describe(piece, row, point, atoms.weights[row], implied)
            for row, point in zip(rows, points, strict=True)
        ]
        step = {"atoms": list(map(write_atom, found))}
        history = () if isinstance(piece, FinitePiece) else piece.cell.history
        cells.append(CheckedCell(piece.cell.context, history, step))
    return cells


def _lost_places(model: Model, cells: Sequence[CheckedCell]) -> int:
    """The decimal places that the problem's units, and its monomials, may cost."""
    units = [x for cell in cells for x in (*cell.chart, cell.local(model.statement.weight)) if x]
    lost = model.degree + 2 * max(abs(decade(scale_of(x))) for x in units)
    if isinstance(model.region, FiniteRegion):  # which is checked in the user's units
        sizes = [
            abs(decade(x)) for x in {x for point in model.region.points for x in point} if x != 0
        ]
        lost += 2 * model.degree * (1 + max(sizes, default=0)) + max(0, model.basis.exponent())
    return lost


def _stored_design(
    model: Model, near: Atoms, centres: Sequence[Atom], places: int
) -> dict[str, Any]:
    """The centre of the box, rounded into the region."""
    bits, ordered = bits_for(places + 5), sorted(centres, key=lambda atom: atom.index)
    points = FixedPoint.zeros(near.sites.coordinates.shape, bits)
    for atom in ordered:
        points.entries[atom.index, : len(atom.origin)] = FixedPoint.exact(
            coordinates(atom), bits
        ).entries
    weights = FixedPoint.exact([atom.centre[0] for atom in ordered], bits)
    return exact_design(exact_points(model, near.sites, places, points), weights, places)


def enclose(best: Optimum) -> dict[str, Any]:
    """The certificate of a proven design, with an enclosure of the optimum, still to be checked.

    Raises
    ------
    SolverError
        If none is found. Its text is the reason.
    """
    model, ceiling = best.setup.model, best.proven.ceiling
    if not kind_of(model.statement).is_determinant or model.statement.prior:
        raise SolverError("only D- and G-optimal designs can be enclosed")
    best.report("enclosing the optimum")
    near = all_atoms(best)
    implied, reasons = implied_tangents(best, near)
    cells = _cells(model, near, implied)
    if sum(len(atom.centre) for cell in cells for atom in cell.atoms) > _MOST_UNKNOWNS:
        raise SolverError("the design has too many atoms to be checked in intervals")

    lost = _lost_places(model, cells)
    stored = best.digits + _EXTRA_PLACES + lost - model.degree
    radius = stored + model.degree + _GUARD_PLACES
    real = Rounding(radius + 2 * _GUARD_PLACES + lost)
    rows = ceiling.target.sensitivity(ceiling.bound)
    try:
        models = [CellModel.of(cell, model.exact, rows, real) for cell in cells]
        centres = find_centre(models, radius + _GUARD_PLACES, real)
        factor, _ = best.setup.search.sensitivity(near)
        proofs = [[_closing_step(best, index, centres, factor)] for index in range(len(cells))]
        section: dict[str, Any] = {
            "digits": real.digits,
            "radius": f"1e-{radius}",
            "proof": written(model.region.proof(proofs)),
        }
        design = _stored_design(model, near, [atom for each in centres for atom in each], stored)
    except InvalidCertificate as fault:
        raise SolverError(fault.reason) from None
    claim = claim_for(ceiling, design, best.setup.settings.digits)
    if reasons:
        section["implied"] = reasons
    document = assemble(best.setup, ceiling, design, claim, enclosure=section)
    return document | {"version": VERSION} if reasons else document

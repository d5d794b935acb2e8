"""From a proven design to a certificate that encloses the optimum."""

import logging
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from symdesign.algebra.chebyshev import scale_of
from symdesign.algebra.fixed_point import Array, Wide, bits_for, decade
from symdesign.algebra.notation import Step
from symdesign.certify.claim import assemble, claim_for
from symdesign.certify.enclosure.atoms import carried, coordinates, describe, write_atom
from symdesign.certify.enclosure.centre import find_centre
from symdesign.certify.enclosure.gram import Touching, gram_step
from symdesign.certify.exact_points import exact_design, exact_points
from symdesign.certify.incumbent import Proven, Session
from symdesign.certify.squares import enough_samples
from symdesign.check.errors import InvalidCertificate
from symdesign.check.extensions.enclosure import CRITERIA
from symdesign.check.extensions.enclosure.atoms import Atom
from symdesign.check.extensions.enclosure.cells import Cell
from symdesign.check.extensions.enclosure.stationary import CellModel
from symdesign.check.numbers import Rounding
from symdesign.check.polynomial import Polynomial
from symdesign.check.proof import Context
from symdesign.errors import SolverError
from symdesign.model.model import Space
from symdesign.region.sites import Atoms
from symdesign.relax.hierarchy import Rung, least_order, rung
from symdesign.relax.program import build_program
from symdesign.search.weights import sensitivity

_TOUCHES = 1e-9  # a maximum of p_d this close to p is on it, as far as doubles tell
_APART = 1e-3  # of the region's extent: a maximum farther from every atom is another point
_EXTRA_PLACES = 10  # beyond the session's, so that small coordinates print all their digits too
_GUARD_PLACES = 15  # between the stored design, the box, its centre and the arithmetic
_MOST_UNKNOWNS = 400  # of one linear system, whose inverse takes about all that the checker allows
_MOST_ORDERS = 7  # where a few more than the least do not help, the cause is not the order
_MOST_WORK = 1e9  # of one Newton step on the Gram matrices, in multiplications

_log = logging.getLogger(__name__)


def _all_atoms(session: Session, atoms: Atoms) -> Atoms:
    """The design with any atom that a proof of a coarse gap did without.

    It is refused if its p_d reaches p at a point that is none of its atoms.
    """
    space, search = session.space, session.search
    if (better := search.exchange(atoms)) is not atoms:
        atoms = session.candidate(better).atoms
    factor, level = search.sensitivity(atoms)
    sites, heights = search.peaks(factor)
    if heights[0] > level * (1 + _TOUCHES):
        raise SolverError("the design that was found is not yet the optimum")
    top = space.to_user(sites[heights > level * (1 - _TOUCHES)])
    extent = np.ptp(space.to_user(space.samples), axis=0)
    apart = np.abs(top[:, None] - space.to_user(atoms.sites)) > _APART * extent
    if apart.any(axis=2).all(axis=1).any():
        raise SolverError(
            f"p_d reaches its maximum at more points than the {len(atoms.weights)} atoms, as it"
            " does where optimal designs form a continuum"
        )
    return atoms


def _rungs(session: Session, index: int, conditions: int) -> Iterator[Rung]:
    """Relaxations of rising order, each without and with the products of the constraints."""
    piece, asked = session.space.pieces[index], session.settings.order
    least = least_order(piece.domain, session.space.degree)
    for order in [asked] if asked else range(least, least + _MOST_ORDERS):
        steps = (rung(piece.cell, piece.domain, order, products) for products in (False, True))
        for step in dict.fromkeys(steps):
            if step.nodes - conditions > _MOST_UNKNOWNS or step.work > _MOST_WORK:
                return
            yield step


def _point_step(touching: Touching) -> Step:
    """The step of a piece that is one point: q is 0 there, or a positive constant."""
    constant = {"inequalities": [], "scale": "1", "monomials": [[]], "pivots": []}
    sums = [] if touching.atoms else [constant | {"squares": [["0", ["1"]]], "free": [[0, 0]]}]
    spare: list[list[int]] = [[]] * len(touching.atoms)
    return {"rule": "gram", "degree": 1, "spare": spare, "sums": sums, "multiples": []}


def _closing_step(
    session: Session, index: int, centres: Sequence[Sequence[Atom]], factor: Array
) -> Step:
    """The step that proves the inequality on one piece, given the atoms of all."""
    pieces, step = session.space.pieces, {"atoms": list(map(write_atom, centres[index]))}
    if pieces[index].members is not None:
        return {"rule": "listed"} | step
    shared = [
        guest
        for home, atoms in zip(pieces, centres, strict=True)
        for atom in atoms
        if home is not pieces[index] and (guest := carried(atom, home, pieces[index]))
    ]
    atoms, dimension = [*centres[index], *shared], pieces[index].domain.dimension
    points = np.array([list(map(float, coordinates(atom))) for atom in atoms])
    touching = Touching(atoms, points.reshape(len(atoms), dimension))
    found = _identity(session, index, touching, factor) if dimension else _point_step(touching)
    return found | step | {"shared": list(map(write_atom, shared))}


def _identity(session: Session, index: int, touching: Touching, factor: Array) -> Step:
    """Raise the order until definite Gram matrices are found."""
    space = session.space
    piece, order = space.pieces[index], None
    for step in _rungs(session, index, touching.conditions):
        session.report(f"enclosing the optimum at order {(order := step.order)}")
        samples = enough_samples(piece.domain, step, piece.samples, session.search.rng)
        program = build_program(piece.domain, order, step.multipliers, samples, Polynomial({}))
        slack = space.size - sensitivity(space.regressors[index](program.nodes), factor)
        try:
            if found := gram_step(program, touching, slack, session.solver.check_time):
                return found
        except np.linalg.LinAlgError:
            _log.debug("the Gram matrices of order %d became singular", order)
    if order is None:
        raise SolverError("the identity has too many monomials to be checked in intervals")
    raise SolverError(f"no positive definite Gram matrices were found up to order {order}")


def _cells(space: Space, atoms: Atoms) -> list[Cell]:
    """Each piece as the checker will see it, with its atoms."""
    cells = []
    for index, piece in enumerate(space.pieces):
        rows = np.flatnonzero(atoms.sites.pieces == index).tolist()
        points = atoms.sites.coordinates[rows, : piece.domain.dimension]
        found = [
            describe(piece, row, point, atoms.weights[row])
            for row, point in zip(rows, points, strict=True)
        ]
        step = {"atoms": list(map(write_atom, found))}
        if piece.members is None:
            cells.append(Cell(piece.cell.context, piece.cell.history, step))
        else:
            cells.append(Cell(Context.root(space.statement), (), step))
    return cells


def _lost_places(space: Space, cells: Sequence[Cell]) -> int:
    """The decimal places that the problem's units, and its monomials, may cost."""
    units = [x for cell in cells for x in (*cell.chart, cell.local(space.statement.weight)) if x]
    lost = space.degree + 2 * max(abs(decade(scale_of(x))) for x in units)
    if members := space.pieces[0].members:  # a finite region is checked in the user's units
        sizes = [abs(decade(x)) for x in {x for point in members for x in point} if x != 0]
        lost += 2 * space.degree * (1 + max(sizes, default=0)) + max(0, space.basis.exponent())
    return lost


def _stored_design(
    space: Space, near: Atoms, centres: Sequence[Atom], places: int
) -> dict[str, Any]:
    """The centre of the box, rounded into the region."""
    bits, ordered = bits_for(places + 5), sorted(centres, key=lambda atom: atom.index)
    points = Wide.zeros(near.sites.coordinates.shape, bits)
    for atom in ordered:
        points.entries[atom.index, : len(atom.origin)] = Wide.exact(coordinates(atom), bits).entries
    weights = Wide.exact([atom.centre[0] for atom in ordered], bits)
    return exact_design(exact_points(space, near.sites, places, points), weights, places)


def enclose(session: Session, proven: Proven) -> dict[str, Any]:
    """The certificate of a proven design, with an enclosure of the optimum, still to be checked.

    Raises
    ------
    SolverError
        If none is found. Its text is the reason.
    """
    space, evidence = session.space, proven.evidence
    if space.statement.problem["criterion"]["name"] not in CRITERIA or space.statement.prior:
        raise SolverError("only D- and G-optimal designs can be enclosed")
    session.report("enclosing the optimum")
    near = _all_atoms(session, proven.candidate.atoms)
    cells = _cells(space, near)
    if sum(len(atom.centre) for cell in cells for atom in cell.atoms) > _MOST_UNKNOWNS:
        raise SolverError("the design has too many atoms to be checked in intervals")

    lost = _lost_places(space, cells)
    stored = session.digits + _EXTRA_PLACES + lost - space.degree
    radius = stored + space.degree + _GUARD_PLACES
    real = Rounding(radius + 2 * _GUARD_PLACES + lost)
    rows = evidence.target.sensitivity(evidence.bound)
    try:
        models = [CellModel.of(cell, space.model, rows, real) for cell in cells]
        centres = find_centre(models, radius + _GUARD_PLACES, real, session.solver.check_time)
        factor, _ = session.search.sensitivity(near)
        proofs = [[_closing_step(session, index, centres, factor)] for index in range(len(cells))]
        section = {
            "digits": real.digits,
            "radius": f"1e-{radius}",
            "proof": space.region.proof(proofs),
        }
        design = _stored_design(space, near, [atom for each in centres for atom in each], stored)
    except InvalidCertificate as fault:
        raise SolverError(fault.reason) from None
    claim = claim_for(evidence, design, session.settings.digits)
    return assemble(session.statement, evidence, design, claim) | {"enclosure": section}

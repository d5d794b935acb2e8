"""The `gram` step of one piece, in doubles: definite Gram matrices on the face of the atoms."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import prod
from typing import Any

import numpy as np
import scipy.linalg

from symdesign.algebra.chebyshev import Series, vandermonde
from symdesign.algebra.fixed_point import Array, FixedPoint
from symdesign.algebra.monomials import Monomials, monomials
from symdesign.certify.enclosure.atoms import direction_matrix, normals
from symdesign.check.extensions.enclosure.atoms import Atom
from symdesign.check.polynomial import Polynomial, exponents
from symdesign.deadline import check_time
from symdesign.region.domain import Domain
from symdesign.region.steps import Step
from symdesign.relax.program import Multiplier, Program

_DEPENDENT = 1e-9  # smaller relative singular values are the atoms' rounding, and stand for 0
_CENTRED = 1e-7  # Newton's decrement at which to stop
_CLOSE = 1e-3  # the decrement that the checker's few free entries can still make up for
_DIVERGED = 1e6  # a decrement that is reached only on the way to an unbounded dual
_FULL_STEP = 0.1  # a decrement below which Newton's method needs no damping
_LONGEST_STEP = 1e3  # where no eigenvalue limits it
_BISECTIONS = 30  # of the step's length, which leave 1e-9 of the longest
_MOST_STEPS = 80
_BITS = 80  # of fixed-point numbers that end as doubles
_PLACES = 16  # of a stored square's coefficients


@dataclass(frozen=True)
class Touching:
    """The atoms of one piece, with their coordinates in doubles."""

    atoms: Sequence[Atom]
    points: Array

    @property
    def conditions(self) -> int:
        """The number K of linear conditions that they put on a polynomial."""
        return sum(1 + len(atom.directions) - len(atom.on) for atom in self.atoms)


@dataclass(frozen=True)
class GramSum:
    """A sum of a `gram` step, whose fields are the format's keys. A monomial is its exponents."""

    inequalities: Sequence[int]
    scale: Fraction
    monomials: Sequence[Sequence[int]]
    pivots: Sequence[int]
    squares: Sequence[tuple[Fraction, Sequence[Fraction]]]
    free: Sequence[Sequence[int]]


@dataclass(frozen=True)
class Gram(Step):
    """The step that closes a cell of an enclosure. Its atoms are as `write_atom` gives them."""

    rule = "gram"
    degree: int
    spare: Sequence[Sequence[int]]
    sums: Sequence[GramSum]
    multiples: Sequence[tuple[int, Polynomial]] = ()
    atoms: Sequence[dict[str, Any]] = ()
    shared: Sequence[dict[str, Any]] = ()


@dataclass(frozen=True)
class Listed(Step):
    """The step that is the whole of an enclosure's proof on a finite region."""

    rule = "listed"
    atoms: Sequence[dict[str, Any]]


@dataclass(frozen=True)
class _Block:
    """The polynomials of one σ that vanish at `zeros`, by Chebyshev coefficients and at nodes."""

    multiplier: Multiplier
    basis: Monomials
    zeros: Array
    coefficients: Array
    values: Array

    def times(self, matrix: Array) -> "_Block":
        return replace(self, coefficients=self.coefficients @ matrix, values=self.values @ matrix)

    def products(self) -> Array:
        """The values of g·b_a·b_b for a ≤ b, scaled to be orthonormal coordinates of a matrix."""
        a, b = np.triu_indices(self.values.shape[1])
        return np.asarray(self.values[:, a] * self.values[:, b] * np.where(a == b, 1, np.sqrt(2)))

    def matrix(self, coordinates: Array) -> Array:
        """The symmetric matrix with these coordinates."""
        upper = np.zeros((self.values.shape[1],) * 2)
        upper[np.triu_indices(len(upper))] = coordinates / np.sqrt(2)
        np.fill_diagonal(upper, np.diag(upper) / np.sqrt(2))
        return upper + upper.T


def _rank(spectrum: Array) -> int:
    return int((spectrum > _DEPENDENT * spectrum.max(initial=0.0)).sum())


def _independent(matrix: Array, count: int) -> list[int]:
    """So many columns that are far from dependent."""
    if not count:
        return []
    return sorted(scipy.linalg.qr(matrix, mode="r", pivoting=True)[1][:count].tolist())


def _blocks(program: Program, touching: Touching) -> list[_Block]:
    """Restrict each σ. One whose zeros give dependent conditions cannot be verified, and goes."""
    found = []
    for stack in program.blocks:
        basis = monomials(program.domain.dimension, stack.degree)
        for multiplier, transform, values in zip(
            stack.multipliers, stack.transforms, stack.values, strict=True
        ):
            off = [not any(a.annuls(f.polynomial) for f in multiplier) for a in touching.atoms]
            zeros = touching.points[np.array(off, dtype=bool)]
            if len(zeros) < transform.shape[1]:
                table = vandermonde(basis.exponents, zeros) @ transform
                _, spectrum, right = np.linalg.svd(table / np.linalg.norm(table, axis=1)[:, None])
                if _rank(spectrum) == len(zeros):
                    block = _Block(multiplier, basis, zeros, transform, values)
                    found.append(block.times(right[len(zeros) :].T))
    return found


def _step_length(changes: Array) -> float:
    """The α that minimises −α·Σ(c + c²) − Σ log(1 − αc), by bisection."""
    low, high = 0.0, 1 / max(changes.max(), 1 / _LONGEST_STEP)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        falling = (changes / (1 - middle * changes) - changes - changes**2).sum() < 0
        low, high = (middle, high) if falling else (low, middle)
    return low


def analytic_centre(blocks: list[_Block], span: Array, slack: Array) -> list[_Block] | None:
    """Bases in which identity matrices give the slack: the analytic centre of all that do.

    This is Newton's method on the dual, L(q) − Σ log det Z_j(L), which is bounded just if definite
    Gram matrices exist. Each step changes the bases so that Z_j = I again.
    """
    best, least = None, _CLOSE
    for _ in range(_MOST_STEPS):
        check_time()
        products = [block.products() for block in blocks]
        misfit = slack - sum(np.square(block.values).sum(axis=1) for block in blocks)
        frame, triangle = np.linalg.qr(np.hstack(products).T @ span)
        change = frame @ scipy.linalg.solve_triangular(triangle, span.T @ misfit, trans="T")
        decrement = float(np.linalg.norm(change))
        if decrement > (least / 2 if best else _DIVERGED):
            break
        if decrement < least:
            best, least = blocks, decrement
        pieces = np.split(change, np.cumsum([p.shape[1] for p in products])[:-1])
        spectra = [np.linalg.eigh(b.matrix(c)) for b, c in zip(blocks, pieces, strict=True)]
        changes = np.concatenate([values for values, _ in spectra])
        unbounded = changes.max() < _CENTRED and (changes + changes**2).sum() > 0
        if least < _CENTRED or unbounded:
            break
        length = _step_length(changes) if decrement > _FULL_STEP else 1.0
        blocks = [
            block.times(vectors / np.sqrt(1 - length * values))
            for block, (values, vectors) in zip(blocks, spectra, strict=True)
        ]
    return best


def _powers(basis: Monomials, domain: Domain) -> list[Polynomial]:
    return [Polynomial({key: 1}) for key in basis.keys(domain.variables)]


def _spare(domain: Domain, degree: int, touching: Touching) -> list[int] | None:
    """Monomials below the degree on which the atoms' conditions are independent, if any are."""
    if not touching.atoms:
        return []
    basis = monomials(domain.dimension, degree - 1)

    def conditions(series: Series) -> Array:
        values, gradients = series.slopes(touching.points)
        rows = [values]
        for atom, point, gradient in zip(touching.atoms, touching.points, gradients, strict=True):
            tangents = np.linalg.svd(normals(atom, point, atom.on))[0][:, len(atom.on) :]
            rows.append(tangents.T @ direction_matrix(atom) @ gradient)
        return np.concatenate(rows)

    chebyshev = conditions(Series(basis.exponents, np.eye(len(basis))))
    if _rank(np.linalg.svd(chebyshev, compute_uv=False)) < touching.conditions:
        return None
    table = conditions(Series.of(_powers(basis, domain), domain.variables))
    keys = basis.keys(domain.variables)
    return [keys[column] for column in _independent(table, touching.conditions)]


def _multiples(domain: Domain, degree: int) -> list[tuple[int, Polynomial]]:
    """A basis of the equalities' multiples, up to the degree."""
    pairs = [
        (h, power)
        for h in domain.equalities
        for power in _powers(monomials(domain.dimension, degree - h.polynomial.degree), domain)
    ]
    if not pairs:
        return []
    products = [h.polynomial * power for h, power in pairs]
    table = (
        monomials(domain.dimension, degree).coefficients(products, domain.variables, _BITS).floats()
    )
    chosen = _independent(table, _rank(np.linalg.svd(table, compute_uv=False)))
    return [(h.index, power * (1 / h.scale)) for h, power in (pairs[k] for k in chosen)]


def _sum(block: _Block, domain: Domain, free: Sequence[Sequence[int]]) -> GramSum:
    basis, unit = block.basis, Fraction(1, 10**_PLACES)
    squares = (basis.from_chebyshev @ FixedPoint.of(block.coefficients, _BITS)).T.decimals(_PLACES)
    table = np.prod(block.zeros[:, None] ** basis.exponents, axis=2)
    return GramSum(
        inequalities=[factor.index for factor in block.multiplier],
        scale=1 / prod((factor.scale for factor in block.multiplier), start=Fraction(1)),
        monomials=[tuple(exponents(key)) for key in basis.keys(domain.variables)],
        pivots=_independent(table, len(block.zeros)),
        squares=[(Fraction(1), [c * unit for c in row]) for row in squares],
        free=free,
    )


def gram_step(program: Program, touching: Touching, slack: Array) -> Gram | None:
    """The step, less its atoms, for q with these values at the nodes, if the order allows one."""
    domain, degree = program.domain, 2 * program.order
    spare, multiples = _spare(domain, degree, touching), _multiples(domain, degree)
    unknowns = len(program.nodes) - touching.conditions
    whole = len(program.nodes) + len(multiples) == len(monomials(domain.dimension, degree))
    if spare is None or not whole or not (blocks := _blocks(program, touching)):
        return None
    products = np.hstack([block.products() for block in blocks])
    span, spectrum, _ = np.linalg.svd(products, full_matrices=False)
    if _rank(spectrum) != unknowns:
        return None
    span = span[:, :unknowns]
    centred = analytic_centre(blocks, span, slack)
    if centred is None:
        return None

    # The entries that the checker solves for: those that change the identity most independently.
    frame, _ = np.linalg.qr(np.hstack([block.products() for block in centred]).T @ span)
    entries = [
        (j, [int(a), int(b)])
        for j, block in enumerate(centred)
        for a, b in zip(*np.triu_indices(block.values.shape[1]), strict=True)
    ]
    free = [entries[column] for column in _independent(frame.T, unknowns)]
    sums = [
        _sum(block, domain, [pair for owner, pair in free if owner == j])
        for j, block in enumerate(centred)
    ]
    return Gram(degree, [tuple(exponents(key)) for key in spare], sums, multiples)

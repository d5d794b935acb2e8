"""Rounded multipliers, made into an identity with no remainder and no bounds on the variables.

Let θ be the sum of the squares of σ_0's monomials. A second relaxation gives C − θ = Σ u_j·g_j.
Adding ε times that leaves the remainder r + ε·θ, whose Gram matrix is diagonally dominant.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from symdesign.algebra.fixed_point import decade, rational, round_up
from symdesign.certify.squares.multipliers import round_identity
from symdesign.check.numbers import Number, magnitude, sign
from symdesign.check.polynomial import Polynomial
from symdesign.region.piece import Piece
from symdesign.region.steps import Squares, Sum
from symdesign.relax.program import Program
from symdesign.relax.solvers import solve_program

_ROUGH = 1e-9  # the residual of the second relaxation, far below θ's own coefficients of 1
_ROOM = 2  # times the least ε, for what the second relaxation's own rounding adds


def _as_squares(
    rest: Polynomial, keys: Sequence[int]
) -> tuple[list[tuple[Number, Polynomial]], dict[int, Number]]:
    """rest = Σ c·(a ± b)² + Σ diagonal[a]·a², for monomials a and b. Each c is positive."""
    halves = {a + b: (a, b) for a in keys for b in keys} | {2 * a: (a, a) for a in keys}
    squares: list[tuple[Number, Polynomial]] = []
    diagonal: dict[int, Number] = defaultdict(Fraction)
    for monomial, c in rest.coefficients().items():
        a, b = halves[monomial]
        if a == b:
            diagonal[a] += c
            continue
        squares.append((weight := magnitude(c) / 2, Polynomial({a: 1, b: sign(c)})))
        diagonal[a] -= weight
        diagonal[b] -= weight
    return squares, diagonal


def _joined(first: Squares, second: Squares) -> Squares:
    """The sum of two steps on the same monomials."""
    multiples = [*first.multiples, *second.multiples]
    return replace(first, sums=[*first.sums, *second.sums], multiples=multiples)


def absorbed(
    piece: Piece, program: Program, step: Squares, target: Polynomial
) -> tuple[Squares, Fraction] | None:
    """A step that adds little to this one, and a B for which it is B − target exactly.

    There is none if the constraints do not bound the monomials at the program's order.
    """
    context, keys = piece.cell.context, step.monomials
    theta = Polynomial({2 * key: 1 for key in keys})
    blocks = tuple(block for block in program.blocks if not block.information)
    bounding = Program(program.domain, program.order, program.nodes, blocks, theta)
    with np.errstate(all="ignore"):
        iterate = solve_program(bounding, lambda found: found.residual < _ROUGH)
    if not iterate.residual < _ROUGH**0.5:
        return None
    diagonal = _as_squares(step.remainder(context, -target), keys)[1]
    needed = max((-rational(c) for key, c in diagonal.items() if key), default=Fraction(0))
    epsilon = Fraction(0)
    if needed > 0:
        epsilon = round_up(_ROOM * needed, -decade(needed))
        step = _joined(step, round_identity(bounding, iterate, _ROUGH).step(epsilon))
    squares, diagonal = _as_squares(step.remainder(context, -target), keys)
    bound = round_up(-diagonal[0], 2 - decade(epsilon or Fraction(_ROUGH) ** 2))
    diagonal[0] += bound
    if any(sign(c) < 0 for c in diagonal.values()):
        return None
    squares += [(c, Polynomial({key: 1})) for key, c in diagonal.items() if c != 0]
    rows = [[base.terms.get(key, 0) for key in keys] for _, base in squares]
    return _joined(step, Squares(sums=[Sum([], [c for c, _ in squares], rows)])), bound

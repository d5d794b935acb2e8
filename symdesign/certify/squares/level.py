"""Make a relaxation's identity hold at a level a little above its least.

A sensitivity is highest at many points, so the relaxation's functional is not unique: the solver
leaves a residual near 1e-9, and `lift` converges slowly. With the level held fixed there is room.
Gauss–Newton steps on the factors of X_j = R_j·R_jᵀ use it, whether or not the ranks show a gap.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from symdesign.algebra.doubles import cholesky_solver
from symdesign.algebra.fixed_point import Array
from symdesign.certify.squares.lift import Unknowns
from symdesign.certify.squares.multipliers import MAGNIFICATION, SumsOfSquares, round_identity
from symdesign.deadline import check_time
from symdesign.relax.program import Iterate, Program

LEAST_ROOM = 1e-14  # the linear systems, in doubles, have its reciprocal as their condition
_PATIENCE = 5  # steps that do not halve the residual, after which the level is taken to be too low
_ROUNDING = 1e-14  # of the identity at a node, in doubles


def _moves(program: Program, roots: Sequence[Array], misfit: Array) -> list[Array]:
    """The least changes of the factors that cancel a misfit at the nodes, to first order."""
    stacks = list(zip(program.blocks, roots, strict=True))
    schur = np.sum([block.schur(r @ r.mT, np.eye(r.shape[1])) for block, r in stacks], axis=0)
    dy = cholesky_solver(schur)(-misfit / 2)
    return [block.matrices(dy) @ root for block, root in stacks]


def _in_doubles(program: Program, iterate: Iterate, level: float, room: float) -> Iterate:
    """As far as doubles get, which is most of the way, at a small part of the cost."""
    # A ridge that adds about the room to the identity. With much less or more, the steps crawl.
    ridge = room / sum(block.values.shape[0] * block.values.shape[2] for block in program.blocks)
    roots = [np.linalg.cholesky(x + ridge * np.eye(x.shape[1])) for x in iterate.grams]
    # With a functional of 0, no eigenvector is outweighed, so the factors keep their full rank.
    best, waited = replace(iterate, y=0 * iterate.y, level=level, residual=np.inf), 0
    while True:
        check_time()
        grams = tuple(root @ root.mT for root in roots)
        size = np.abs(misfit := program.identity(grams) - level).max()
        waited = 0 if size < best.residual / 2 else waited + 1
        best = replace(best, grams=grams, residual=size) if size < best.residual else best
        if waited == _PATIENCE or size < _ROUNDING * abs(level):
            return best
        moves = _moves(program, roots, misfit)
        roots = [root + move for root, move in zip(roots, moves, strict=True)]


def _in_high_precision(program: Program, start: Iterate, room: float) -> Iterator[SumsOfSquares]:
    goal = 5 - int(math.log2(room)) + len(program.nodes).bit_length()
    point, least, waited = Unknowns(program, start, goal), np.inf, 0
    while waited < _PATIENCE:
        check_time()
        if (rest := point.misfit()).exponent() < -goal:
            yield point.identity()
            return
        misfit = point.table @ (point.full.to_chebyshev @ rest).floats()
        size = np.abs(misfit).max()
        least, waited = (size, 0) if size < least / 2 else (least, waited + 1)
        point.move(start.y, 0.0, _moves(program, point.roots, misfit), 0)


def at_level(
    program: Program, iterate: Iterate, level: float, room: float
) -> Iterator[SumsOfSquares]:
    """Ever more accurate identities at a level that is thought to exceed the least by `room`."""
    with suppress(np.linalg.LinAlgError, OverflowError):
        found = _in_doubles(program, iterate, level, room)
        if MAGNIFICATION * found.residual < room:
            yield round_identity(program, found, room / 10)
        if found.residual < max(room / 100, 1e3 * _ROUNDING * abs(level)):
            yield from _in_high_precision(program, found, room)

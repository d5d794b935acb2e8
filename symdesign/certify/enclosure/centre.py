"""The centre of the box: Newton's method on the very conditions that the checker tests."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice

import numpy as np
import scipy.linalg

from symdesign.check.extensions.enclosure.atoms import Atom
from symdesign.check.extensions.enclosure.linear import largest
from symdesign.check.extensions.enclosure.stationary import CellModel, Conditions
from symdesign.check.numbers import Rounding
from symdesign.errors import SolverError

_SINGULAR = 1e-11  # the relative singular value that rounding leaves of an exact 0, and then some
_LEAST_GAIN = 100  # of a step, which gains about a dozen digits when all is well


def _solver(conditions: Conditions) -> Callable[[Sequence[float]], Sequence[float]]:
    jacobian = np.array([[float(e.low) for e in row] for row in conditions.jacobian()])
    scale = 1 / np.sqrt(np.maximum(np.abs(jacobian).max(axis=1), 1.0))
    balanced = jacobian * scale * scale[:, None]
    spectrum = np.linalg.svd(balanced, compute_uv=False)
    if spectrum[-1] < _SINGULAR * spectrum[0]:
        raise SolverError(
            "the optimum is not isolated: its atoms or weights can move at no loss, so no box holds"
            " just one"
        )
    factors = scipy.linalg.lu_factor(balanced)
    return lambda residual: list(scale * scipy.linalg.lu_solve(factors, scale * residual))


def find_centre(
    models: Sequence[CellModel], places: int, real: Rounding, pause: Callable[[], None]
) -> list[list[Atom]]:
    """The atoms of each cell, with centres that are right to about so many decimal places."""
    unknowns = [c for model in models for atom in model.cell.atoms for c in atom.centre]
    errors: list[Fraction] = []
    while True:
        pause()
        conditions = Conditions(models, list(map(real, unknowns)), real)
        if len(errors) < 2:  # the first step finds the multipliers, which the Jacobian depends on
            solve = _solver(conditions)
        residual = conditions.residual()
        errors.append(size := Fraction(largest(residual, real).high))
        if size * 10**places < 1:
            break
        if len(errors) > 2 and size * _LEAST_GAIN > errors[-2]:
            raise SolverError("Newton's method does not converge on the optimality conditions")
        step = solve([float(Fraction(e.low) / size) for e in residual])
        unknowns = [
            round(c - Fraction(change) * size, real.digits)
            for c, change in zip(unknowns, step, strict=True)
        ]
    stream = (round(c, places) for c in unknowns)
    return [
        [replace(atom, centre=list(islice(stream, len(atom.centre)))) for atom in model.cell.atoms]
        for model in models
    ]

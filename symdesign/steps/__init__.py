"""The paper's steps, one by one, on SymPy objects in the user's own coordinates.

Nothing here is proven except `certify` and `identities`, whose certificates pass the checker.

>>> import symdesign as sd
>>> from symdesign import steps
>>> relaxation = steps.relax(sd.Problem({"x": (-1, 1)}, model=5))
>>> steps.recover(relaxation, "nie").points.round(3).ravel().tolist()
[-1.0, -0.765, -0.285, 0.285, 0.765, 1.0]
"""

from symdesign.steps.certifying import certify
from symdesign.steps.flatness import RankTest, extract_atoms, rank_test, solve_weights
from symdesign.steps.matrices import (
    christoffel,
    localizing_matrix,
    moment_matrix,
    orthonormal_polynomials,
)
from symdesign.steps.moments import Moments, design_moments, monomials, symbolic_moments
from symdesign.steps.multipliers import Identity, identities
from symdesign.steps.recovery import Recovery, recover
from symdesign.steps.refinement import Iterate, Refinement, newton
from symdesign.steps.relaxation import Hierarchy, Relaxation, hierarchy, relax

__all__ = [
    "Hierarchy",
    "Identity",
    "Iterate",
    "Moments",
    "RankTest",
    "Recovery",
    "Refinement",
    "Relaxation",
    "certify",
    "christoffel",
    "design_moments",
    "extract_atoms",
    "hierarchy",
    "identities",
    "localizing_matrix",
    "moment_matrix",
    "monomials",
    "newton",
    "orthonormal_polynomials",
    "rank_test",
    "recover",
    "relax",
    "solve_weights",
    "symbolic_moments",
]


def __dir__() -> list[str]:
    return __all__

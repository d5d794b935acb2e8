"""What the search, Newton's method and the prover need of a criterion."""

from typing import Protocol

from symdesign.compile.wide import Array, Wide


class Objective(Protocol):
    """The function degree·log φ(M), of the information matrix in the working basis.

    Its gradient N = R·Rᵀ gives the *sensitivity* |Rᵀf(x)|² of the features f. A design is optimal
    if the sensitivity nowhere exceeds its mean under the design, the *level* tr(NM).
    """

    degree: float

    def value(self, information: Array) -> float:
        """The objective; −inf where it is not defined."""

    def factor(self, information: Array) -> Array:
        """R."""

    def curvature(self, information: Array, left: Array, right: Array) -> Array:
        """Minus the Hessian, between the directions a·bᵀ + b·aᵀ for the rows a, b of the two."""

    def wide_factor(self, information: Wide) -> Wide:
        """R, to the precision of the argument."""

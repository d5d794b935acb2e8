"""What the rules of a proof mean, as far as several exports need it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from symdesign.check.certificate import Checked
from symdesign.check.numbers import Number, magnitude, sign
from symdesign.check.polynomial import WIDTH, Polynomial
from symdesign.check.proof import Context, remainder, variable_bounds


@dataclass(frozen=True)
class Side:
    """One of ρ + x and ρ − x, as scale·(inequality number `index`) + slack, with slack ≥ 0."""

    index: int
    scale: Number
    slack: Number


@dataclass(frozen=True)
class Reach:
    """Why |x| ≤ radius."""

    radius: Number
    below: Side
    above: Side


def main_goal(checked: Checked) -> Polynomial:
    """B − λ·ΦᵀNΦ."""
    return -checked.model.quadratic_form(checked.sensitivity.matrix) + checked.sensitivity.bound


def rest_of(step: dict[str, Any], cell: Context) -> Polynomial:
    """The remainder of a `squares` step."""
    return remainder(step, cell.statement, cell.goal, cell.inequalities, cell.equalities)


def slope(polynomial: Polynomial, variable: int) -> Number:
    """The coefficient of a variable's first power."""
    return polynomial.coefficient(1 << (WIDTH * variable))


def inverse_change(variable: int, by: Polynomial) -> Polynomial:
    """The change of coordinates that undoes a `substitute` step."""
    x, scale = Polynomial.variable(variable), slope(by, variable)
    return (x - (by - x * scale)) * (1 / scale)


def reaches(inequalities: Sequence[Polynomial]) -> dict[int, Reach]:
    """The bound that the checker puts on each variable of a remainder, with its reasons."""
    lower, upper = variable_bounds(inequalities)

    def side(variable: int, end: Number, direction: int, radius: Number) -> Side:
        bound = (Polynomial.variable(variable) - end) * direction
        index, scale = next(
            (index, scale)
            for index, g in enumerate(inequalities)
            if sign(scale := slope(g, variable) * direction) > 0 and g == bound * scale
        )
        return Side(index, 1 / scale, radius + end * direction)

    found = {}
    for v in sorted(lower.keys() & upper.keys()):
        radius = max(magnitude(lower[v]), magnitude(upper[v]))
        found[v] = Reach(radius, side(v, lower[v], 1, radius), side(v, upper[v], -1, radius))
    return found

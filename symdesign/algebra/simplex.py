"""What follows from inequalities by adding them up, found exactly.

Regions that are empty, flat or very thin differ by less than a double can tell, and their
coefficients may be irrational, so these small linear programs are solved in the problem's field.
Each monomial counts as an unknown of its own.
"""

from collections.abc import Sequence
from fractions import Fraction

from symdesign.check.numbers import Number, sign
from symdesign.check.polynomial import Polynomial
from symdesign.deadline import check_time

Multipliers = dict[int, Number]  # positive, by the index of their inequality


def _pivot(table: list[list[Number]], row: int, column: int) -> None:
    scale = Fraction(1) / table[row][column]
    table[row] = lead = [entry * scale if entry != 0 else entry for entry in table[row]]
    for index, other in enumerate(table):
        if index != row and (factor := other[column]) != 0:
            table[index] = [
                a - factor * b if b != 0 else a for a, b in zip(other, lead, strict=True)
            ]


def _descend(table: list[list[Number]], basis: list[int]) -> bool:
    """Run the simplex method, with Bland's rule, on the last row. False if it is unbounded."""
    while True:
        check_time()
        column = next((j for j, cost in enumerate(table[-1][:-1]) if sign(cost) < 0), None)
        if column is None:
            return True
        rows = [i for i in range(len(basis)) if sign(table[i][column]) > 0]
        if not rows:
            return False
        row = min(rows, key=lambda i: (table[i][-1] / table[i][column], basis[i]))
        _pivot(table, row, column)
        basis[row] = column


def _minimise(rows: list[list[Number]], costs: list[Number]) -> Multipliers | None:
    """The c ≥ 0 of least cost with row[:-1]·c = row[-1] for each row; None if there is none."""
    zero = Fraction(0)
    rows = [[-entry for entry in row] if sign(row[-1]) < 0 else row for row in rows]
    infeasibility = [-sum((row[j] for row in rows), zero) for j in range(len(costs) + 1)]
    table = [*rows, [*costs, zero], infeasibility]
    basis = list(range(-len(rows), 0))  # artificial unknowns, which never come back
    _descend(table, basis)
    if table.pop()[-1] != 0:
        return None
    for row, unknown in enumerate(basis):
        column = next((j for j, entry in enumerate(table[row][:-1]) if entry != 0), None)
        if unknown < 0 and column is not None:
            _pivot(table, row, column)
            basis[row] = column
    if not _descend(table, basis):
        return None
    return {j: table[i][-1] for i, j in enumerate(basis) if j >= 0 and table[i][-1] != 0}


def _matching(inequalities: Sequence[Polynomial], target: Polynomial) -> list[list[Number]]:
    """The equations that make Σ c_j·g_j and the target differ by a constant."""
    columns = [p.coefficients() for p in (*inequalities, target)]
    keys = sorted({monomial for column in columns for monomial in column if monomial})
    return [[column.get(key, Fraction(0)) for column in columns] for key in keys]


def _constant(inequalities: Sequence[Polynomial], multipliers: Multipliers) -> Number:
    return sum((inequalities[j].constant * c for j, c in multipliers.items()), Fraction(0))


def upper_bound(
    target: Polynomial, inequalities: Sequence[Polynomial]
) -> tuple[Number, Multipliers] | None:
    """The least t with t − target = Σ c_j·g_j and c ≥ 0, if there is a least."""
    found = _minimise(_matching(inequalities, -target), [g.constant for g in inequalities])
    return None if found is None else (_constant(inequalities, found) + target.constant, found)


def slack(inequalities: Sequence[Polynomial]) -> tuple[Number, Multipliers] | None:
    """The least constant Σ c_j·g_j with c ≥ 0 and Σ c_j = 1, if there is one.

    If it is negative, the inequalities conflict. If it is 0, each one used is an equality.
    """
    rows = _matching(inequalities, Polynomial({}))
    rows.append([Fraction(1)] * (len(inequalities) + 1))
    found = _minimise(rows, [g.constant for g in inequalities])
    return None if found is None else (_constant(inequalities, found), found)

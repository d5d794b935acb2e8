"""The constructions give orthogonal arrays, and ties between plans go to the less aliased."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest

import symdesign as sd
from symdesign.search.orthogonal import hadamard, regular_array


def test_hadamard_matrices_of_every_order_up_to_88():
    for order in (1, 2, *range(4, 92, 4), 100, 104, 244):
        matrix = hadamard(order)
        assert (matrix.T @ matrix == order * np.eye(order)).all() and (matrix[:, 0] == 1).all()
    assert hadamard(6) is None and hadamard(92) is None


@pytest.mark.parametrize(
    ("levels", "power", "columns", "strength"),
    [(2, 4, 5, 4), (2, 4, 8, 3), (2, 7, 11, 4), (3, 3, 13, 2), (4, 2, 5, 2), (9, 2, 10, 2)],
)
def test_a_regular_array_has_its_known_strength(levels, power, columns, strength):
    array = regular_array(levels, power, columns)
    for some in combinations(array.T, strength):
        assert set(Counter(zip(*some, strict=True)).values()) == {levels ** (power - strength)}


def test_no_array_has_more_columns_than_raos_bound_or_a_field_that_does_not_exist():
    assert regular_array(3, 2, 5) is None and regular_array(6, 2, 3) is None


def two_level_plan(count, runs, kind):
    solution = sd.solve(sd.Problem({f"x{i}": kind for i in range(count)}, model=1), runs=runs)
    return solution, solution.to_numpy()[0]


@pytest.mark.parametrize("kind", [(-1, 1), sd.Levels([-1, 1])], ids=str)
@pytest.mark.parametrize(("count", "runs"), [(3, 8), (4, 8), (2, 6), (4, 16), (7, 16), (12, 24)])
def test_no_main_effect_is_aliased_where_that_can_be_avoided(count, runs, kind):
    solution, points = two_level_plan(count, runs, kind)
    assert not np.einsum("ni,nj,nk->ijk", points, points, points).any()
    assert len(np.unique(points, axis=0)) == min(runs, 2**count)
    assert "cannot tell" not in str(solution)


def test_a_term_that_is_fully_aliased_all_the_same_is_named():
    solution, _ = two_level_plan(3, 4, sd.Levels([-1, 1]))
    assert "x2 = ±x0*x1, x1 = ±x0*x2, x0 = ±x1*x2" in str(solution)

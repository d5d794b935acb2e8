"""However the work ends, there is a design with a true, proven gap."""

from itertools import count, product

import numpy as np
import pytest
import sympy as sp

import symdesign as sd
from tests.problems import CUT, largest_variance


@pytest.fixture(scope="module")
def optimum():
    return sd.solve(CUT["problem"])


@pytest.fixture(scope="module")
def course():
    """The solution in cells, and the reports on the way to it."""
    reports = []
    return sd.solve(**CUT, progress=reports.append), reports


def assert_true_gap(solution, optimum):
    assert sd.verify(solution.certificate, solution.problem).gap == solution.gap < 1
    assert sp.exp((solution.value - optimum.value) / len(solution.terms)) >= 1 - solution.gap


def test_cells_prove_what_the_least_order_cannot(course, optimum):
    solution, _ = course
    assert solution.stop is sd.Stop.REACHED and solution.verdict.cells > 1
    grid = [(x, y) for x, y in product(np.linspace(-1, 1, 81), repeat=2) if x * y <= 0.25]
    inside = [point for point in grid if sum(point) <= 1]
    assert largest_variance(solution, inside) <= 1 / (1 - solution.gap)
    assert_true_gap(solution, optimum)


def test_the_reported_gap_shrinks(course):
    solution, reports = course
    gaps = [report.gap for report in reports if report.gap is not None]
    assert gaps == sorted(gaps, reverse=True) and gaps[0] > gaps[-1] >= solution.gap


def test_a_time_limit_that_has_passed_at_the_start(optimum):
    solution = sd.solve(CUT["problem"], time_limit=1e-6)
    assert solution.stop is sd.Stop.TIME_LIMIT
    assert_true_gap(solution, optimum)


@pytest.mark.parametrize("share", [0, 0.15, 0.3, 0.5, 0.75, 1])
def test_ctrl_c_keeps_the_best_so_far(course, optimum, share):
    _, reports = course
    calls, moment = count(), int(share * (len(reports) - 1))

    def interrupt(_):
        if next(calls) == moment:
            raise KeyboardInterrupt

    try:
        solution = sd.solve(**CUT, progress=interrupt)
    except KeyboardInterrupt:
        pytest.fail(f"the result was lost while {reports[moment].activity}")
    assert solution.stop is (sd.Stop.INTERRUPTED if solution.gap > CUT["gap"] else sd.Stop.REACHED)
    assert solution.gap <= (reports[moment].gap or 1)
    assert_true_gap(solution, optimum)

"""D-optimal moments do not depend on how a problem is written, or on who else is working."""

import decimal
import pickle
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import symdesign as sd
from tests.problems import interval, mean, solved, sphere, wynn

x, y = sp.symbols("x y")
POWERS = [(i, j) for i in range(5) for j in range(5 - i)]
RANGES = {x: (-1, 1), y: (-1, 1)}
SLACKS = [1 - x - y, 3 - 2 * x + 2 * y, 3 - 2 * x**2 - 2 * y**2]  # each is nonnegative

few = settings(max_examples=5)
scales = st.builds(
    lambda digit, power: digit * sp.Integer(10) ** power,
    st.sampled_from([-7, -1, 1, 3]),
    st.integers(-6, 6),
)
units = st.tuples(scales, st.integers(-1000, 1000))


def moments(factors, slacks, to_standard=lambda a, b: (a, b)):
    solution = sd.solve(sd.Problem(factors, [slack >= 0 for slack in slacks], 2))
    assert solution.stop is sd.Stop.REACHED
    return sp.Matrix(
        [mean(solution, lambda *p, e=e: sp.prod(map(pow, to_standard(*p), e))) for e in POWERS]
    )


@pytest.fixture(scope="module")
def standard():
    return moments(RANGES, SLACKS)


@few
@given(units, units)
def test_a_change_of_units(standard, first, second):
    changes = {x: first, y: second}
    factors = {v: sorted((s * (c - 1), s * (c + 1))) for v, (s, c) in changes.items()}
    back = {v: v / s - c for v, (s, c) in changes.items()}
    slacks = [slack.xreplace(back) for slack in SLACKS]
    found = moments(factors, slacks, lambda a, b: (back[x].subs(x, a), back[y].subs(y, b)))
    assert (found - standard).norm() < 1e-30


@few
@given(st.permutations(SLACKS))
def test_another_order_of_factors_and_constraints(standard, slacks):
    found = moments(dict(reversed(RANGES.items())), slacks, lambda b, a: (a, b))
    assert (found - standard).norm() < 1e-30


@pytest.mark.parametrize(
    "redundant",
    [5 - x, 1 - x, 2 * SLACKS[0], SLACKS[0] + 1 - x, SLACKS[0] * SLACKS[1], (x - y) ** 2],
    ids=str,
)
def test_a_redundant_constraint(standard, redundant):
    assert (moments(RANGES, [*SLACKS, redundant]) - standard).norm() < 1e-30


def test_two_threads_get_what_one_gets():
    cases = [(wynn, 2), (sphere, 2), (interval, 5), (wynn, 1)]
    with ThreadPoolExecutor(2) as threads:
        found = list(threads.map(lambda case: sd.solve(case[0](case[1])).certificate, cases))
    assert found == [solved(*case).certificate for case in cases]


def test_the_callers_precision_is_neither_used_nor_changed(monkeypatch):
    expected = solved(wynn, 2).to_dict()
    monkeypatch.setattr(mpmath.mp, "prec", 20)
    monkeypatch.setattr(flint.ctx, "prec", 21)
    with decimal.localcontext(prec=3):
        assert sd.solve(wynn(2)).to_dict() == expected
        assert (mpmath.mp.prec, flint.ctx.prec, decimal.getcontext().prec) == (20, 21, 3)


@pytest.mark.parametrize(("region", "degree"), [(wynn, 2), (sphere, 1)])
def test_results_pickle(region, degree):
    solution = solved(region, degree)
    christoffel = solution.christoffel  # what is cached must pickle too
    copy = pickle.loads(pickle.dumps(solution))
    assert copy == solution and copy.to_dict() == solution.to_dict()
    assert (copy.christoffel, copy.design.points) == (christoffel, solution.design.points)


def test_a_rejection_pickles():
    assert pickle.loads(pickle.dumps(sd.InvalidCertificate("cover", "why"))).rule == "cover"

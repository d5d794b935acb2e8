"""Every option takes NumPy's and SymPy's numbers and truth values as Python's own."""

import numpy as np
import pytest
import sympy as sp

import symdesign as sd
from symdesign import steps

CUBIC = sd.Problem({"x": (-1, 1)}, model=3)
KINDS = pytest.mark.parametrize(
    ("whole", "real", "truth"),
    [(np.int64, np.float32, np.bool_), (sp.Integer, sp.Float, sp.sympify)],
    ids=["NumPy", "SymPy"],
)


@KINDS
def test_the_options_of_solve(whole, real, truth):
    found = sd.solve(
        CUBIC,
        order=whole(3),
        digits=whole(35),
        seed=whole(1),
        jobs=whole(1),
        time_limit=real(100),
        gap=real(1e-25),
        exact=truth(False),
    )
    assert found.stop is sd.Stop.REACHED
    assert found.certificate == sd.solve(CUBIC, order=3, digits=35, seed=1, gap=1e-25).certificate
    assert len(sd.solve(CUBIC, runs=whole(5)).design) == 5


@KINDS
def test_the_arguments_of_a_problem(whole, real, truth):
    found = sd.Problem(
        {"x": sd.Range(whole(0), real(2.5), real(0.1))}, (), whole(2), coded=truth(True)
    )
    assert found == sd.Problem({"x": sd.Range(0, 2.5, 0.1)}, (), 2, coded=True)


@KINDS
def test_the_options_of_the_steps(whole, real, truth):
    relaxation = steps.relax(CUBIC, whole(4), products=truth(False), seed=whole(0))
    assert type(relaxation.order) is int and relaxation.bound == steps.relax(CUBIC, 4).bound
    found = steps.recover(relaxation, seed=whole(0))
    assert steps.newton(CUBIC, found, digits=whole(50)).converged
    assert (
        steps.rank_test(steps.design_moments({real(0.5): 1}, whole(4), CUBIC), whole(1)).order == 1
    )

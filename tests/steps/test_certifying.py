"""The paper's program, its multipliers, and their way to an exact identity."""

import cvxpy as cp
import numpy as np
import pytest
import sympy as sp

import symdesign as sd
from symdesign import steps

x, y = sp.symbols("x y")
BOWL = sd.Problem([x, y], [y >= x**2, y <= 1, x**2 + y**2 <= 2], model=2)


def size(polynomial):
    return max(abs(c) for c in sp.Poly(sp.expand(polynomial), x, y).coeffs())


def test_the_papers_program_has_just_the_stated_constraints():
    relaxation = steps.relax(BOWL, delta=0, bounds=False)
    assert relaxation.inequalities == (1, y - x**2, 1 - y, 2 - x**2 - y**2)
    assert relaxation.bound == pytest.approx(-9.8452, abs=5e-5)
    assert relaxation.to_cvxpy().solve(solver="CLARABEL") == pytest.approx(-9.8452, abs=5e-5)
    assert steps.relax(BOWL, delta=0).bound < -11
    assert len(steps.relax(BOWL, delta=0, bounds=False, products=True).inequalities) == 7


def test_the_multipliers_are_the_dual_solution():
    found = steps.relax(BOWL, delta=1, bounds=False)
    right = sum(s * g for s, g in zip(found.sigmas, found.inequalities, strict=True))
    assert size(6 - found.christoffel - right) < 1e-6
    for sigma, basis, gram in zip(found.sigmas, found.bases, found.grams, strict=True):
        assert np.linalg.eigvalsh(gram)[0] > -1e-9
        assert size(np.array(basis) @ gram @ np.array(basis) - sigma) < 1e-9


def test_the_program_can_be_extended():
    # With the second moment m, the quadratic's det M is at most m²(1 − m).
    program = steps.relax(sd.Problem({x: (-1, 1)}, model=2)).to_cvxpy()
    extended = cp.Problem(
        program.objective, [*program.constraints, program.var_dict["y"][2] == 0.5]
    )
    assert extended.solve(solver="CLARABEL") == pytest.approx(np.log(1 / 8), abs=1e-5)


def test_the_program_in_plant_units():
    program = steps.relax(sd.Problem({x: (100, 200)}, model=3)).to_cvxpy()
    assert program.solve(solver="CLARABEL") == pytest.approx(np.log(50**12 * 16 / 3125), abs=1e-5)
    assert program.var_dict["y_scaled"].value[1] == pytest.approx(1.5, abs=1e-4)


@pytest.mark.parametrize(
    ("problem", "delta"),
    [(BOWL, 1), (sd.Problem([x, y], [sp.Eq(x**2 + y**2, 1), y >= 0], model=1), 1)],
)
def test_certify_keeps_the_multipliers_and_the_papers_form(problem, delta):
    relaxation = steps.relax(problem, delta=delta, bounds=False)
    solution = steps.certify(relaxation, steps.newton(problem, steps.recover(relaxation)))
    assert sd.verify(solution.certificate, problem).gap < 1e-7
    assert "absorbed" in solution.notes[-1]
    [identity] = steps.identities(solution, lemmas=True)
    assert identity.inequalities == relaxation.inequalities
    assert all(size(a - b) < 1e-5 for a, b in zip(identity.sigmas, relaxation.sigmas, strict=True))
    assert sp.expand(identity.goal - identity.right_side) == 0


def test_a_loose_relaxation_proves_just_its_own_bound():
    relaxation, optimum = steps.relax(BOWL, delta=0, bounds=False), sd.solve(BOWL)
    efficiency = np.exp((float(optimum.value) - relaxation.bound) / 6)
    assert float(1 - steps.certify(relaxation, optimum).gap) == pytest.approx(efficiency)


@pytest.mark.parametrize("criterion", ["D", "A"])
def test_linear_constraints_alone_leave_moments_unbounded(criterion):
    triangle = sd.Problem([x, y], [x >= 0, y >= 0, x + y <= 1], 1, criterion)
    with pytest.raises(sd.SolverError, match="add a ball"):
        steps.relax(triangle, bounds=False)
    solution = steps.certify(steps.relax(triangle, 2, bounds=False), sd.solve(triangle))
    assert solution.gap < 1e-7 and "bounds on the factors" in solution.notes[-1]


@pytest.mark.parametrize("solver", ["builtin", "clarabel"])
@pytest.mark.parametrize(("criterion", "value"), [("A", 8), ("I", 32 / 15)])
def test_a_and_i(criterion, value, solver):
    problem = sd.Problem({x: (-1, 1)}, model=2, criterion=criterion)
    relaxation = steps.relax(problem, bounds=False, solver=solver)
    assert relaxation.bound == pytest.approx(value)
    assert relaxation.to_cvxpy().solve(solver="CLARABEL") == pytest.approx(value, rel=1e-5)
    assert steps.recover(relaxation).weights == pytest.approx([0.25, 0.5, 0.25], abs=1e-6)
    last = steps.newton(problem, {-1: 1, 0.2: 1, 1: 1})[-1]
    assert abs(last.weights[1] - sp.Rational(1, 2)) < 1e-38
    assert steps.certify(relaxation, last).gap < 1e-6

"""Optima in closed form agree, symbolically, with what is known about them."""

import json
from functools import cache

import pytest
import sympy as sp

import symdesign as sd
from symdesign.certify.enclosure import enclose
from symdesign.certify.loop import optimise
from symdesign.certify.setup import set_up
from symdesign.check.certificate import check
from symdesign.check.extensions.enclosure import Enclosure
from symdesign.check.proof import Context, remainder
from symdesign.settings import Settings

x, y, z = sp.symbols("x y z")
R = sp.Rational


@cache
def closed(problem):
    solution = sd.solve(problem, exact=True)
    assert solution.verdict.exact == "closed form", solution.notes
    assert solution.certificate.document["claim"] == {"gap": "0"}
    assert sd.verify(solution.certificate).gap == 0
    return solution


def design_of(solution):
    return dict(zip(solution.design.points, solution.design.weights, strict=True))


def mean(solution, polynomial, variables):
    return sp.expand(
        sum(
            w * polynomial.subs(dict(zip(variables, point, strict=True)))
            for point, w in design_of(solution).items()
        )
    )


@pytest.mark.parametrize("degree", range(1, 11))
def test_on_the_interval_the_defect_is_legendres(degree):
    solution = closed(sd.Problem({x: (-1, 1)}, model=degree))
    slope = sp.legendre(degree, x).diff(x)
    ratio = sp.cancel((degree + 1 - solution.christoffel) / ((1 - x**2) * slope**2))
    assert ratio.is_Rational and ratio > 0
    assert solution.design.weights == (R(1, degree + 1),) * (degree + 1)
    roots = sp.Poly((1 - x**2) * slope, x).real_roots()
    for (atom,), root in zip(solution.design.points, roots, strict=True):
        assert sp.minimal_polynomial(atom, x) == sp.minimal_polynomial(root, x)
        assert abs(sp.N(atom, 12) - sp.N(root, 12)) < 1e-10


def test_atoms_are_radicals_where_those_are_simple_and_print_to_40_digits():
    quintic = closed(sd.Problem({x: (-1, 1)}, model=5))
    assert quintic.design.points[4] == (sp.sqrt(R(1, 3) + 2 * sp.sqrt(7) / 21),)
    septic = closed(sd.Problem({x: (-1, 1)}, model=7))
    assert isinstance(septic.design.points[1][0], sp.CRootOf)
    (text,) = json.loads(json.dumps(septic.to_dict()))["points"][1]
    assert len(text) == len("-0.") + 40
    assert abs(sp.legendre(7, x).diff(x).subs(x, R(text))) < 1e-38


def test_a_range_in_plant_units_keeps_its_closed_form():
    solution = closed(sd.Problem({x: (150, 210)}, model=3))
    assert solution.design.points == (
        (150,),
        (180 - 6 * 5 ** R(1, 2),),
        (180 + 6 * 5 ** R(1, 2),),
        (210,),
    )


def test_wynns_polygon_has_weights_in_32nds():
    solution = closed(sd.Problem.example("wynn").replace(model=1))
    assert sorted(solution.design.weights) == [R(1, 8), R(9, 32), R(9, 32), R(5, 16)]
    assert solution.determinant == R(81, 2048)


def test_the_square_has_weights_in_the_field_of_root_57():
    solution = closed(sd.Problem({x: (-1, 1), y: (-1, 1)}, model=2))
    assert solution.certificate.document["field"]["polynomial"] == ["-57", "0", "1"]
    design = design_of(solution)
    assert set(design) == {(a, b) for a in (-1, 0, 1) for b in (-1, 0, 1)}
    # Kiefer's values of the moments, for two factors.
    second = 5 * (21 + sp.sqrt(57)) / 192
    assert sp.expand(solution.moments[x**2] - second) == 0
    assert all(w.atoms(sp.Pow) == {sp.sqrt(57)} for w in design.values())
    for point in design:
        assert sp.expand(solution.christoffel.subs(dict(zip((x, y), point, strict=True)))) == 6


@pytest.mark.parametrize("variables", [(x, y), (x, y, z)])
def test_on_a_ball_the_quadratic_design_is_the_centre_and_the_sphere(variables):
    radius, size = sum(v**2 for v in variables), sp.binomial(len(variables) + 2, 2)
    solution = closed(sd.Problem(list(variables), [radius <= 1], model=2))
    assert design_of(solution)[(0,) * len(variables)] == 1 / size
    ratio = sp.cancel((size - solution.christoffel) / (radius * (1 - radius)))
    assert ratio.is_Rational and ratio > 0


def test_on_the_disc_the_cubic_design_has_two_circles_of_degree_four():
    solution = closed(sd.Problem([x, y], [x**2 + y**2 <= 1], model=3))
    assert len(solution.certificate.document["field"]["polynomial"]) == 5
    points, weights = solution.design.to_numpy()
    radii = (points**2).sum(axis=1) ** 0.5
    # Farrell, Kiefer and Walbran's values.
    assert sorted(set(radii.round(3))) == [0.515, 1.0]
    assert weights[radii < 0.9].sum() == pytest.approx(0.3077, abs=1e-4)


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_on_the_sphere_the_design_has_the_uniform_moments(degree):
    solution = closed(sd.Problem([x, y, z], [sp.Eq(x**2 + y**2 + z**2, 1)], model=degree))
    _, rest = sp.reduced(solution.christoffel, [x**2 + y**2 + z**2 - 1], x, y, z)
    assert rest == (degree + 1) ** 2
    assert all(sp.expand(sum(c**2 for c in point)) == 1 for point in solution.design.points)
    for power in range(2 * degree + 1):
        assert mean(solution, z**power, (x, y, z)) == R(1 - power % 2, power + 1)


def test_on_the_triangle_the_optima_are_the_lattice_and_its_gauss_lobatto_cousin():
    triangle = sd.Problem([x, y], [x >= 0, y >= 0, x + y <= 1], model=2)
    lattice = {(R(i, 2), R(j, 2)) for i in range(3) for j in range(3 - i)}
    assert design_of(closed(triangle)) == dict.fromkeys(lattice, R(1, 6))
    a, b = R(1, 2) - sp.sqrt(5) / 10, R(1, 2) + sp.sqrt(5) / 10
    points = [
        (0, 0),
        (0, 1),
        (1, 0),
        (R(1, 3),) * 2,
        (0, a),
        (0, b),
        (a, 0),
        (b, 0),
        (a, b),
        (b, a),
    ]
    assert design_of(closed(triangle.replace(model=3))) == dict.fromkeys(points, R(1, 10))


def test_a_weight_moves_the_atoms_to_legendres_roots():
    solution = closed(sd.Problem({x: (-1, 1)}, model=2, weight=1 - x**2))
    assert [p for (p,) in solution.design.points] == sorted(sp.solve(sp.legendre(3, x)))


@pytest.mark.parametrize(
    ("criterion", "end"), [("A", R(1, 4)), ("I", R(1, 4)), ("E", R(1, 5)), ("G", R(1, 3))]
)
def test_the_quadratic_designs_of_other_criteria(criterion, end):
    solution = closed(sd.Problem({x: (-1, 1)}, model=2, criterion=criterion))
    assert design_of(solution) == {(-1,): end, (0,): 1 - 2 * end, (1,): end}


def test_the_leading_coefficient_is_best_estimated_at_chebyshevs_extrema():
    solution = closed(sd.Problem({x: (-1, 1)}, model=4, criterion={"c": [0, 0, 0, 0, 1]}))
    assert design_of(solution) == {
        (sp.cos(sp.pi * k / 4),): R(1, 4 if k % 4 else 8) for k in range(5)
    }


def test_optima_that_are_singular_or_not_unique():
    quadratic = sd.Problem({x: (-1, 1)}, model=2)
    slope = closed(quadratic.replace(criterion={"c": [0, 1, 0]}))
    assert design_of(slope) == {(-1,): R(1, 2), (1,): R(1, 2)}
    assert closed(quadratic.replace(criterion="T")).information.trace() == 3


def test_each_category_gets_the_cubic_design():
    factors = {x: (-1, 1), "kind": sd.Categories(["a", "b"])}
    terms = [f"x^{e}{by}" for e in (1, 2, 3) for by in ("", "*kind")]
    solution = closed(sd.Problem(factors, model=["1", "kind", *terms]))
    atoms = (-1, -sp.sqrt(5) / 5, sp.sqrt(5) / 5, 1)
    assert design_of(solution) == {(atom, kind): R(1, 8) for atom in atoms for kind in "ab"}


def test_conjugate_atoms_may_lie_in_different_branches_and_a_branch_may_hold_none():
    branches = "x <= -0.4 or x >= 0.4 or -0.1 <= x <= 0.1"
    solution = closed(sd.Problem({x: (-1, 1)}, [branches], model=3))
    assert solution.design.points == ((-1,), (-sp.sqrt(5) / 5,), (sp.sqrt(5) / 5,), (1,))


def test_a_finite_region_has_the_weights_of_the_square_around_it():
    levels = sd.Levels([-1, 0, 1])
    grid = closed(sd.Problem({x: levels, y: levels}, model=2))
    assert design_of(grid) == design_of(closed(sd.Problem({x: (-1, 1), y: (-1, 1)}, model=2)))


def test_a_field_that_the_problem_has_already_is_extended():
    end = sp.sqrt(2)
    solution = closed(sd.Problem({x: (-end, end), y: (-1, 1)}, model=2))
    assert len(solution.certificate.document["field"]["polynomial"]) == 5
    assert sp.N(solution.moments[x**2] - 10 * (21 + sp.sqrt(57)) / 192, 30, chop=True) == 0


def test_the_identity_has_no_remainder_and_is_short():
    solution = closed(sd.Problem({x: (-1, 1), y: (-1, 1)}, model=2))
    checked = check(solution.certificate.document)
    (step,), model = checked.document["proof"], checked.model
    region = Context.root(model.statement)
    goal = -model.quadratic_form(checked.sensitivity.matrix) + 6
    assert not remainder(step, model.statement, goal, region.inequalities, region.equalities)
    assert len(solution.certificate.data) < 2_000


def test_the_closed_form_lies_inside_the_enclosure():
    problem = sd.Problem({x: (-1, 1)}, model=5)
    enclosure = check(enclose(optimise(set_up(problem, Settings())))).enclosure
    assert isinstance(enclosure, Enclosure)
    for (atom,), (box,) in zip(closed(problem).design.points, enclosure.points, strict=True):
        assert R(str(box.low)) <= R(sp.N(atom, 300)) <= R(str(box.high))

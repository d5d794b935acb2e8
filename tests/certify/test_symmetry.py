"""Symmetric optima, and the note on those that are not."""

from collections import Counter

import pytest
import sympy as sp

import symdesign as sd
from symdesign import steps

CUBE = sd.Problem(dict.fromkeys("xyz", (-1, 1)), model=2)
SQUARE = dict.fromkeys("xy", (-1, 1))


def atoms(solution, move=lambda *point: point):
    points, weights = solution.to_numpy()
    rows = zip(points.tolist(), weights, strict=True)
    return {tuple(round(e, 9) for e in (*move(*point), weight)) for point, weight in rows}


def orbit_sizes(solution):
    return sorted(Counter(solution.to_dict()["orbits"]).values())


@pytest.mark.parametrize("exact", [False, True])
def test_the_cube_has_a_symmetric_optimum_on_three_orbits(exact):
    solution = sd.solve(CUBE, symmetric=True, exact=exact)
    assert solution.gap <= (0 if exact else 1e-30) and len(set(solution.design.weights)) == 3
    for move in (lambda x, y, z: (y, z, x), lambda x, y, z: (y, x, z), lambda x, y, z: (-x, y, z)):
        assert atoms(solution, move) == atoms(solution)
    assert orbit_sizes(solution) in ([1, 8, 12], [6, 8, 12], [1, 6, 8])
    assert "weight of each" in str(solution) and not solution.notes


def test_a_note_says_that_other_optima_exist():
    assert "not unique" in sd.solve(CUBE).notes[-1]
    assert sd.solve(sd.Problem(SQUARE, model=2)).notes == ()


@pytest.mark.parametrize(
    ("problem", "sizes"),
    [
        (sd.Problem({"x": (0, 10), "y": (3, 4)}, model=2), [1, 4, 4]),
        (sd.Problem({"x": (-1, 1), "y": (-2, 2)}, model=2, criterion="A"), [1, 2, 2, 4]),
        (sd.Problem(SQUARE, model=["1", "x", "y", "x^2"]), [2, 4]),
        (sd.Problem(SQUARE, ["x + y <= 0"], model=1), [1, 2]),
        (sd.Problem(SQUARE, model=1, weight="3 + x"), [2, 2]),
        (sd.Problem(dict.fromkeys("abc", (0, 1)), ["a + b + c == 1"], model=2), [3, 3]),
        (sd.Problem({"x": (0, 1), "c": sd.Categories(["p", "q", "r"])}, model=1), [6]),
        (sd.Problem({v: sd.Levels([0, 1]) for v in "abc"}, model=1), [8]),
        (sd.Problem(["x", "y"], model=1, candidates=[(0, 0), (1, 0), (0, 1)]), [1, 2]),
        (sd.Problem(["x", "y"], ["(x - 1)^2 + y^2 == 1"], model=1), None),
    ],
)
def test_the_group_keeps_region_model_weight_and_criterion(problem, sizes):
    solution = sd.solve(problem, symmetric=True)
    assert solution.stop is sd.Stop.REACHED and solution.gap <= 1e-6
    if sizes:
        assert orbit_sizes(solution) == sizes
    else:
        assert atoms(solution, lambda x, y: (y + 1, 1 - x)) == atoms(solution)


def test_conjugate_atoms_stay_exact():
    disc = sd.Problem(["x", "y"], ["x^2 + y^2 <= 1"], model=2)
    solution = sd.solve(disc, symmetric=True, exact=True)
    assert solution.gap == 0 and atoms(solution, lambda x, y: (-y, x)) == atoms(solution)


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"symmetric": True, "runs": 12}, "number of runs"), ({"exact": "closed"}, "'enclosure'")],
)
def test_options_that_are_refused(options, cause):
    with pytest.raises(sd.InputError, match=cause):
        sd.solve(CUBE, **options)


def test_an_identity_is_short_and_symmetric():
    x, y = sp.symbols("x y")
    [identity] = steps.identities(
        sd.solve(sd.Problem([x, y], [x**2 <= y, y <= 1], model=2), exact=True)
    )
    squares = [square for each in identity.squares for square in each]
    assert len(squares) <= 6 and all(max(c.p, c.q) < 10**4 for c, _ in squares)
    assert all(sigma == sigma.subs(x, -x) for sigma in identity.sigmas)
    assert sp.expand(identity.goal - identity.right_side) == 0


def test_a_closed_form_shows_the_polynomial_of_its_atoms():
    t = sp.Symbol("t")
    slope = sp.Poly(sp.legendre(7, t).diff(t)).primitive()[1].as_expr()
    shown = str(sd.solve(sd.Problem({"x": (-1, 1)}, model=7), exact=True))
    assert f"roots of {str(slope).replace('**', '^')} = 0" in shown


@pytest.mark.parametrize(("model", "count"), [(1, 3), (2, 7)])
def test_the_half_disc_is_enclosed_beside_its_tangent(model, count):
    half = sd.Problem({"x": (-1, 1), "y": (0, 1)}, ["x^2 + y^2 <= 1"], model=model)
    solution = sd.solve(half, exact="enclosure")
    assert (sd.verify(solution.certificate, half).exact, len(solution.design)) == (
        "enclosure",
        count,
    )


def test_an_enclosure_is_not_replaced_by_a_closed_form():
    solution = sd.solve(CUBE, exact="enclosure")
    assert solution.stop is sd.Stop.INEXACT and "No enclosure" in solution.notes[0]

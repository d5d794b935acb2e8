"""What is drawn is the mathematics: the curves, outlines and markers are read back."""

import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.polynomial import legendre

import symdesign as sd

BOX = {"x": (-1, 1), "y": (-1, 1)}


@cache
def line():
    return sd.solve(sd.Problem({"x": (-1, 1)}, model=1))


def drawn(result, kind=None):
    return result.plot(Figure().add_subplot(), kind)


def artists(ax, name):
    return [artist for artist in ax.get_children() if artist.get_gid() == name]


def area(loop):
    x, y = loop.T
    return (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def test_a_high_degree_in_plant_units_is_drawn_without_cancellation():
    degree = 12
    ax = drawn(sd.solve(sd.Problem({"kelvin": (1000, 1002)}, model=degree)))
    kelvin, values = artists(ax, "surface")[0].get_data()
    x, slope = kelvin - 1001, legendre.Legendre.basis(degree).deriv()
    guest = (degree + 1) * (1 - (1 - x**2) * slope(x) ** 2 / (degree * (degree + 1)))
    assert values == pytest.approx(guest, abs=1e-6)
    assert artists(ax, "design")[0].get_offsets()[:, 1].data == pytest.approx(degree + 1, abs=1e-3)
    assert ax.get_xlabel() == "kelvin"


def test_a_ring_has_its_hole_and_markers_have_the_area_of_their_weight():
    solution = sd.solve(sd.Problem(["x", "y"], ["0.25 <= x^2 + y^2 <= 1"], model=2))
    ax = drawn(solution)
    loops = artists(ax, "region")[0].get_path().to_polygons()
    assert sorted(abs(area(loop)) / np.pi for loop in loops) == pytest.approx([0.25, 1], abs=1e-3)
    sizes, weights = artists(ax, "design")[0].get_sizes(), np.sort(solution.to_numpy()[1])[::-1]
    visible = sizes > sizes.min()
    assert (sizes / sizes[0])[visible] == pytest.approx((weights / weights[0])[visible])


def test_the_level_set_of_a_plane_on_the_square_is_the_circle_through_its_corners():
    level = artists(drawn(sd.solve(sd.Problem(BOX, model=1))), "level")[0]
    assert np.hypot(*level.get_paths()[0].vertices.T) == pytest.approx(2**0.5, abs=1e-3)


def test_a_ternary_diagram_zooms_in_on_the_lower_bounds():
    factors = {"a": (20, 100), "b": (30, 100), "c": (10, 100)}
    ax = drawn(sd.solve(sd.Problem(factors, ["a + b + c == 100"], "scheffe-linear")))
    corners = sorted(artists(ax, "design")[0].get_offsets().round(6).tolist())
    assert np.array(corners) == pytest.approx(np.array([[0, 0], [0.5, 0.866025], [1, 0]]))
    assert {"← a", "← b", "c →", "20", "70"} <= {text.get_text() for text in ax.texts}


def test_each_setting_has_a_panel():
    factors = {"x": (0, 1), "make": sd.Categories(["$1", "$2"])}
    ax = drawn(sd.solve(sd.Problem(factors, model=["1", "x", "make"])))
    assert [child.get_title() for child in ax.child_axes] == [r"make = \$1", r"make = \$2"]


def test_three_factors_are_drawn_in_space_and_more_in_pairs():
    solid = drawn(sd.solve(sd.Problem(BOX | {"z": (0, 5)}, model=1)))
    assert [child.get_zlabel() for child in solid.child_axes] == ["z"]
    pairs = drawn(sd.solve(sd.Problem(list("abcd"), ["a^2 + b^2 + c^2 + d^2 <= 1"], model=1)))
    shadows = [artists(child, "region")[0].get_paths()[0].vertices for child in pairs.child_axes]
    assert [abs(area(shadow)) for shadow in shadows] == pytest.approx([np.pi] * 6, rel=0.01)


def test_candidates_are_drawn_one_by_one():
    rows = [(x, y) for x in range(4) for y in range(4) if x + y <= 4]
    ax = drawn(sd.solve(sd.Problem(["x", "y"], model=1, candidates=rows)))
    assert sorted(map(tuple, ax.collections[0].get_offsets().round(9).tolist())) == rows


def test_the_fraction_of_design_space_of_a_line():
    # p_d = 1 + x², and |x| is uniform.
    shares, variances = artists(drawn(line(), "fraction"), "variance")[0].get_data()
    assert variances == pytest.approx(1 + shares**2, abs=0.02)


def test_another_criterion_shows_its_own_sensitivity():
    ax = drawn(sd.solve(sd.Problem({"x": (-1, 1)}, model=2, criterion="A")))
    x, values = artists(ax, "surface")[0].get_data()
    assert values == pytest.approx(1 - 2.5 * x**2 + 2.5 * x**4, abs=1e-6)
    assert "A-sensitivity" in ax.get_ylabel()


def test_an_audited_design_shows_its_own_variance_and_its_rival():
    audit = sd.evaluate(line().problem, [[-0.5], [0.5]])
    x, values = artists(drawn(audit), "surface")[0].get_data()
    assert values == pytest.approx(1 + 4 * x**2)
    own, rival = artists(drawn(audit, "fraction"), "variance")
    assert (own.get_ydata()[-1], rival.get_ydata()[-1]) == pytest.approx((5, 2))


def test_a_singular_design_has_no_fraction_plot():
    audit = sd.evaluate(line().problem, [[0.5], [0.5]])
    assert "sensitivity of the optimum" in drawn(audit).get_ylabel()
    with pytest.raises(sd.InputError, match="infinite"):
        drawn(audit, "fraction")


@pytest.mark.parametrize(
    ("kind", "message"), [("curv", "curve"), ("ternary", "choose 'curve' or 'fraction'")]
)
def test_a_wrong_kind_names_the_right_ones(kind, message):
    with pytest.raises(sd.InputError, match=message):
        drawn(line(), kind)


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")]
)
def test_files_are_the_same_each_time(tmp_path: Path, name, start):
    line().save_plot(tmp_path / name)
    first = (tmp_path / name).read_bytes()
    line().save_plot(tmp_path / name)
    assert first.startswith(start)
    assert (tmp_path / name).read_bytes() == first


def test_another_suffix_is_refused(tmp_path: Path):
    with pytest.raises(sd.InputError, match=r"\.png, \.svg or \.pdf"):
        line().save_plot(tmp_path / "a.gif")
    assert list(tmp_path.iterdir()) == []


def test_libraries_are_loaded_only_when_they_are_needed(tmp_path: Path):
    script = """
import sys, symdesign as sd
repr(sd.Certificate(b"{}")), sd.Verdict
assert not {"numpy", "sympy"} & sys.modules.keys()
solution = sd.solve(sd.Problem({"x": (-1, 1)}, model=2))
repr(solution), solution._repr_html_()
assert not {"matplotlib", "cvxpy", "pandas"} & sys.modules.keys()
solution.save_plot(sys.argv[1])
assert "matplotlib.pyplot" not in sys.modules
"""
    root = Path(__file__).parents[3]
    subprocess.run([sys.executable, "-c", script, tmp_path / "a.png"], check=True, cwd=root)


@pytest.mark.parametrize("minor", "abc")
def test_a_minor_component_gets_a_scale_of_its_own(minor):
    factors = dict.fromkeys("abc", (0.2, 0.8)) | {minor: (0, 0.02)}
    ax = drawn(sd.solve(sd.Problem(factors, ["a + b + c == 1"], "scheffe-linear")))
    region = artists(ax, "region")[0].get_path().vertices
    assert abs(area(region)) > 0.7 * np.ptp(ax.get_xlim()) * np.ptp(ax.get_ylim())
    assert ax.get_ylabel() == minor and "makes up the rest" in ax.get_xlabel()

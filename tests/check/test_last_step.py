"""The checker's last step for each criterion: what it accepts exactly, and what it rejects."""

import copy
from fractions import Fraction

import numpy as np
import pytest

import symdesign as sd
from symdesign.check.certificate import check
from symdesign.check.criterion import read_criterion
from symdesign.check.extensions.spectrum import spectrum
from symdesign.check.model import Model, Sensitivity
from symdesign.check.numbers import Rounding, exactly
from symdesign.check.statement import Statement
from tests.check.documents import broken_rule

X = ["factor", "x"]
MOMENTS = [["1", "0", "2/3"], ["0", "2/3", "0"], ["2/3", "0", "2/3"]]  # of −1, 0 and 1
CRITERIA = {
    "D": {"name": "D"},
    "G": {"name": "G"},
    "A": {"name": "A"},
    "E": {"name": "E"},
    "T": {"name": "T"},
    "I": {"name": "I", "moments": MOMENTS},
    "c": {"name": "c", "c": ["0", "1", "0"]},
    "Ds": {"name": "Ds", "terms": [2]},
    "DA": {"name": "DA", "contrasts": [["0", "1", "1"], ["0", "-1", "1"]]},
    "phi(-1)": {"name": "phi", "q": "-1"},
    "phi(1)": {"name": "phi", "q": "1"},
    "phi(1/2)": {"name": "phi", "q": "1/2"},
    "phi(-3)": {"name": "phi", "q": "-3"},
}
_D = [["3", ["1", "0", "-1"]], ["3/2", ["0", "1"]], ["3/2", ["0", "0", "1"]]], "3", ["1/3"] * 3
_A = (
    [["1", ["2", "0", "-2"]], ["1", ["0", "2"]], ["1", ["-2", "0", "4"]]],
    "8",
    ["1/4", "1/2", "1/4"],
)
_T = [["1", ["1"]], ["1", ["0", "1"]], ["1", ["0", "0", "1"]]], "3", ["1/2", "0", "1/2"]
_I = [["1", ["1"]], ["2/3", ["0", "3/2"]], ["2/9", ["-3", "0", "9/2"]]], "3", ["1/3"] * 3
# The squares of N, the bound, and the optimal weights at −1, 0 and 1, all worked out from M⁻¹.
OPTIMA = {
    "D": _D,
    "G": _D,
    "A": _A,
    "phi(-1)": _A,
    "T": _T,
    "phi(1)": _T,
    "I": _I,
    "E": ([["1", ["-1", "0", "2"]]], "1", ["1/5", "3/5", "1/5"]),
    "c": ([["1", ["0", "1"]]], "1", ["1/2", "0", "1/2"]),
    "Ds": ([["1", ["-1", "0", "2"]]], "1", ["1/4", "1/2", "1/4"]),
    "DA": ([["3/2", ["0", "1"]], ["1/2", ["-2", "0", "3"]]], "2", ["1/3"] * 3),
}


def problem(criterion):
    factors = [{"name": "x", "levels": ["-1", "0", "1"]}]
    terms = ["1", X, ["^", X, 2]]
    return {"factors": factors, "constraints": [], "terms": terms, "criterion": criterion}


def design(weights):
    atoms = [([x], w) for x, w in zip(("-1", "0", "1"), weights, strict=True) if w != "0"]
    return {"kind": "points", "points": [x for x, _ in atoms], "weights": [w for _, w in atoms]}


def certificate(name):
    squares, bound, weights = copy.deepcopy(OPTIMA[name])
    return {
        "format": "symdesign-certificate",
        "version": 2,
        "problem": problem(CRITERIA[name]),
        "design": design(weights),
        "sensitivity": {"squares": squares, "bound": bound},
        "proof": [{"rule": "evaluate"}],
        "claim": {"gap": "0"},
    }


def true_worth(name, information):
    """φ(M) for a regular M, from the definitions."""
    values, inverse = np.linalg.eigvalsh(information), np.linalg.inv(information)
    if name.startswith("phi"):
        q = float(Fraction(CRITERIA[name]["q"]))
        return np.mean(values**q) ** (1 / q)
    moments = np.array([[float(Fraction(entry)) for entry in row] for row in MOMENTS])
    return {
        "D": values.prod() ** (1 / 3),
        "A": 1 / np.trace(inverse),
        "E": values[0],
        "T": values.sum(),
        "I": 1 / np.vdot(moments, inverse),
        "c": 1 / inverse[1, 1],
        "Ds": 1 / inverse[2, 2],
        "DA": (4 * np.linalg.det(inverse[1:, 1:])) ** -0.5,
    }[name]


def unit(name):
    return read_criterion(Model(Statement({"problem": problem(CRITERIA[name])}), {}))


@pytest.mark.parametrize("name", OPTIMA)
def test_an_exact_optimum_has_a_gap_of_zero(name):
    assert check(certificate(name)).gap == 0


@pytest.mark.parametrize("name", OPTIMA)
@pytest.mark.parametrize("claim", [{"gap": "0"}, {"gap": "1e-9", "digits": 40}], ids=str)
def test_a_worse_design_or_a_weaker_bound_is_rejected(name, claim):
    worse = certificate(name) | {"claim": claim, "design": design(["0.3", "0.1", "0.6"])}
    weaker = certificate(name) | {"claim": claim}
    weaker["sensitivity"]["bound"] += ".0001"
    empty = certificate(name) | {"claim": claim, "sensitivity": {"squares": [], "bound": "1"}}
    assert [broken_rule(document) for document in (worse, weaker, empty)] == ["efficiency"] * 3


@pytest.mark.parametrize("name", OPTIMA)
def test_a_relabelled_certificate_passes_only_if_its_design_is_optimal_too(name):
    for other in CRITERIA:
        document = certificate(name) | {"problem": problem(CRITERIA[other])}
        if other not in OPTIMA or OPTIMA[other][2] != OPTIMA[name][2]:
            assert broken_rule(document) == "efficiency", other


@pytest.mark.parametrize("q", ["1/2", "-3"])
def test_phis_last_step_rejects_another_exponent_and_another_design(q):
    solution = sd.solve(sd.Problem({"x": {"levels": [-1, 0, 1]}}, model=2, criterion={"phi": q}))
    document = solution.certificate._checked.document
    other = document["problem"] | {"criterion": {"name": "phi", "q": "-2"}}
    assert broken_rule(document | {"problem": other}) == "efficiency"
    assert broken_rule(document | {"design": design(["1/3"] * 3)}) == "efficiency"


@pytest.mark.parametrize("name", [name for name in CRITERIA if name != "G"])
@pytest.mark.parametrize("real", [exactly, Rounding(30)], ids=["exact", "intervals"])
def test_the_worth_is_right_and_no_matrix_passes_the_ceiling(name, real):
    criterion, rng, fine = unit(name), np.random.default_rng(0), Rounding(30)
    for _ in range(10):
        root, rows = rng.integers(-9, 10, (3, 5)), rng.integers(-9, 10, (4, 3))
        information = root @ root.T
        matrix = [[real(Fraction(entry)) for entry in row] for row in information.tolist()]
        worth, expected = fine(criterion.worth(matrix)), true_worth(name, information)
        assert [float(worth.low), float(worth.high)] == pytest.approx(
            [expected**criterion.power] * 2
        )
        squares = [list(map(Fraction, row)) for row in rows.tolist()]
        trace = Fraction(int(np.trace(rows @ information @ rows.T)))
        sensitivity = Sensitivity([Fraction(1)] * 4, squares, 3, trace)
        if name == "c" and rows[0, 1] == 0:
            continue  # its first square says nothing about c
        assert fine(criterion.ceiling(sensitivity, real(trace), real, matrix)).high >= worth.low


@pytest.mark.parametrize("name", ["D", "G", "A", "E", "I", "Ds", "DA", "phi(-1)"])
def test_a_singular_design_is_worth_nothing(name):
    document = certificate(name)
    document |= {"rival": document["design"], "design": design(["1/3", "0", "2/3"])}
    assert check(document | {"claim": {"gap": "1", "gap_lower": "1"}}).worth == 0
    assert check(document | {"claim": {"gap": "1", "gap_lower": "0.99", "digits": 40}}).gap == 1
    for digits in ({}, {"digits": 40}):
        claim = {"gap": "0.999999999999999999999", "gap_lower": "0"} | digits
        assert broken_rule(document | {"claim": claim}) == "efficiency"


def test_a_contrast_outside_a_singular_designs_range_is_worth_nothing():
    document = certificate("c") | {"design": design(["0", "1/2", "1/2"]), "claim": {"gap": "1"}}
    assert check(document).worth == 0


def test_g_proves_the_variance_and_not_the_determinant():
    # Weights 1/4, 1/2, 1/4 give variances 4, 2, 4: G-efficiency 3/4, but D-efficiency 0.945.
    document = certificate("G") | {"design": design(["1/4", "1/2", "1/4"])}
    document["rival"] = design(["0", "0", "1"])
    for claim, rule in (
        ({"gap": "0.2500001", "gap_lower": "1/4"}, None),
        ({"gap": "0.2499999", "gap_lower": "0"}, "efficiency"),
        ({"gap": "0.3", "gap_lower": "0.2500001"}, "audit"),
    ):
        assert broken_rule(document | {"claim": claim}) == rule


@pytest.mark.parametrize(
    ("criterion", "rule"),
    [
        ({"name": "A", "q": "1"}, "format"),
        ({"name": "phi", "q": "2"}, "problem"),
        ({"name": "phi", "q": "0"}, "problem"),
        ({"name": "phi", "q": "-1e400"}, "limit"),
        ({"name": "c", "c": ["0", "0", "0"]}, "problem"),
        ({"name": "c", "c": ["0", "1"]}, "format"),
        ({"name": "c", "c": ["0", X, "0"]}, "problem"),
        ({"name": "DA", "contrasts": []}, "problem"),
        ({"name": "DA", "contrasts": [["0", "1", "2"], ["0", "2", "4"]]}, "problem"),
        ({"name": "DA", "contrasts": [["0", "1"]]}, "format"),
        ({"name": "Ds", "terms": []}, "format"),
        ({"name": "Ds", "terms": [2, 2]}, "format"),
        ({"name": "Ds", "terms": [3]}, "format"),
        ({"name": "I"}, "format"),
        ({"name": "I", "moments": [["1", "1", "0"], ["0", "1", "0"], ["0", "0", "1"]]}, "problem"),
        ({"name": "I", "moments": [["1", "2", "0"], ["2", "1", "0"], ["0", "0", "1"]]}, "problem"),
    ],
    ids=str,
)
def test_an_ill_formed_criterion_is_rejected(criterion, rule):
    assert broken_rule(certificate("A") | {"problem": problem(criterion)}) == rule


def test_a_contrast_that_the_region_cannot_estimate_is_rejected():
    document = certificate("c")
    document["problem"]["terms"].append(["^", X, 3])  # which is x at −1, 0 and 1
    document["dropped"] = {"terms": [[3, ["0", "1", "0"]]], "proof": [{"rule": "evaluate"}]}
    for last, rule in (("1", None), ("0", "problem")):
        document["problem"]["criterion"] = {"name": "c", "c": ["0", "1", "0", last]}
        assert broken_rule(document) == rule


def test_the_theorem_says_whether_k_is_the_regions():
    assert "K is verified" in unit("I").description
    other = {"name": "I", "moments": [["1", "0", "0"], ["0", "1", "0"], ["0", "0", "1"]]}
    model = Model(Statement({"problem": problem(other)}), {})
    assert "K is not the region's" in read_criterion(model).description


@pytest.mark.parametrize("digits", [4, 30])
def test_eigenvalues_are_enclosed_at_any_precision(digits):
    real = Rounding(digits)
    thirds = [[real(Fraction(1 + (i == j), 3)) for j in range(3)] for i in range(3)]
    for found, value in zip(spectrum(thirds), (1, 1, 4), strict=True):
        assert Fraction(found.low) < Fraction(value, 3) < Fraction(found.high)
        assert found.high - found.low < 10 ** (3 - digits)

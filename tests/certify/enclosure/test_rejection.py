"""The checker refuses an enclosure that has any one of its steps wrong."""

from fractions import Fraction

import numpy as np
import pytest

import symdesign as sd
from symdesign.certify import enclosure
from symdesign.certify.enclosure import gram
from symdesign.check.certificate import check
from symdesign.check.errors import InvalidCertificate
from symdesign.errors import SolverError
from symdesign.region.sites import Atoms
from tests.certify.enclosure.enclosures import PROBLEMS, certificate, enclosed


def leaf(document):
    return document["enclosure"]["proof"][-1]


def moving_atom(document):
    return next(atom for atom in leaf(document)["atoms"] if atom["directions"])


def refused(document, rule, reason):
    with pytest.raises(InvalidCertificate, match=reason) as caught:
        check(document)
    assert caught.value.rule == rule


@pytest.mark.parametrize("unknown", [0, 1])
def test_a_box_moved_off_the_zero(unknown):
    document = certificate("wynn-2")
    centre, radius = moving_atom(document)["centre"], Fraction(document["enclosure"]["radius"])
    start = Fraction(centre[unknown])
    centre[unknown] = str(start + radius * Fraction(99, 100))
    assert check(document).enclosure
    centre[unknown] = str(start + radius * Fraction(101, 100))
    refused(document, "box", "not shown to hold a stationary design")


def on_a_triangle(best):
    """The best design on three of the four vertices of Wynn's polygon."""
    atoms = best.atoms
    return Atoms(atoms.sites[np.sort(np.argsort(atoms.weights)[1:])], np.full(3, 1 / 3))


def on_six_atoms(best):
    """The best design near all but the lightest of the seven atoms."""
    atoms = best.atoms
    return best.setup.search.fit(atoms.sites[np.argsort(atoms.weights)[1:]])


@pytest.mark.parametrize(("name", "fewer"), [("wynn-1", on_a_triangle), ("wynn-2", on_six_atoms)])
def test_a_design_that_is_stationary_but_not_optimal(monkeypatch, name, fewer):
    monkeypatch.setattr(enclosure, "all_atoms", fewer)
    with pytest.raises(SolverError, match="no positive definite Gram matrices"):
        enclosed(PROBLEMS[name])

    # A prover that insists gets past every step but the last.
    monkeypatch.setattr(gram, "analytic_centre", lambda blocks, *_: blocks)
    document = enclosed(PROBLEMS[name])
    refused(document, "gram", "not positive definite")
    del document["enclosure"]
    assert check(document).gap > Fraction(1, 1000)


def test_a_finite_design_on_too_few_atoms(monkeypatch):
    monkeypatch.setattr(
        enclosure, "all_atoms", lambda best: best.setup.search.fit(best.atoms.sites[1:])
    )
    refused(enclosed(PROBLEMS["levels"]), "evaluation", "not shown at a point")


def test_a_gram_matrix_that_is_not_definite():
    document = certificate("wynn-2")
    block = leaf(document)["sums"][0]
    block["squares"].append(["-1e-30", block["squares"][0][1]])
    refused(document, "gram", "not positive definite")


def test_a_gram_matrix_that_is_definite_at_its_centre_only():
    """Here q = 75/4·(1 − x²)(x² − 1/5)². A copy of the square leaves 1e-55 for the free entry."""
    document = certificate("cubic")
    (block,) = leaf(document)["sums"]
    ((_, row),) = block["squares"]
    whole = Fraction(75, 4) / Fraction(row[2]) ** 2 / Fraction(block["scale"])
    block["squares"].append([str(whole - Fraction(1, 10**55)), row])
    assert check(document).enclosure
    document["enclosure"]["radius"] = "1e-45"
    refused(document, "gram", "over its whole interval")


def test_a_singular_square_system():
    document = certificate("wynn-2")
    free = max((block["free"] for block in leaf(document)["sums"]), key=len)
    free[0] = free[1][::-1]
    refused(document, "rank", "free entries is not shown to be nonsingular")


def test_a_system_that_is_not_square():
    document = certificate("wynn-2")
    max((block["free"] for block in leaf(document)["sums"]), key=len).pop()
    refused(document, "rank", "one unknown for each monomial")


def test_spare_monomials_on_which_the_conditions_are_dependent():
    document = certificate("square")
    count = len(leaf(document)["spare"])
    powers = [(i, j) for i in range(7) for j in range(7) if i + j < 7]
    leaf(document)["spare"] = [[0, 1 + i, j] for i, j in powers[:count]]  # all 0 at the centre
    refused(document, "rank", "spare monomials is not shown to be nonsingular")


def test_a_spare_monomial_of_the_top_degree():
    document = certificate("cubic")
    leaf(document)["spare"][-1] = [0, 6]
    refused(document, "rank", "not of lower degree")


def test_a_term_above_the_degree():
    document = certificate("cubic")
    block = leaf(document)["sums"][0]
    block["monomials"].append([0, 3])
    block["squares"][0][1].append("1e-90")
    refused(document, "rank", "higher degree")


def test_a_sum_that_need_not_vanish_at_an_atom():
    document = certificate("cubic")
    leaf(document)["sums"][0]["pivots"].pop()
    refused(document, "rank", "one pivot for each atom")


def test_a_negative_scale():
    document = certificate("cubic")
    leaf(document)["sums"][0]["scale"] = "-1"
    refused(document, "gram", "scale")


def test_a_box_that_crosses_an_undeclared_constraint():
    """A thin slit is cut from the region. It starts inside the box, and spares the stored point."""
    document = certificate("cubic")
    atom = moving_atom(document)
    edge = Fraction(atom["centre"][1])
    stored = Fraction(document["design"]["points"][atom["index"]][0])
    sides = [["+", ["factor", "x"], str(-end)] for end in (edge, 2 * edge - stored)]
    document["problem"]["constraints"].append([">=", ["*", *sides], "0"])
    refused(document, "support", "may leave the region")
    del document["enclosure"]
    assert check(document).gap < Fraction(1, 10**30)


def test_a_vertex_that_is_not_exact():
    """The circle passes through a vertex of Wynn's polygon, so only exact coordinates show it."""
    document = certificate("wynn-2")
    atom = leaf(document)["atoms"][-1]
    assert not atom["directions"]
    atom["origin"][0][0] = str(Fraction(atom["origin"][0][0]) + Fraction(1, 10**100))
    refused(document, "support", "may leave the region")


def test_a_weight_that_is_not_positive():
    """Signed weights on three points of the unit circle give M = I/2, so p_d = p at each."""
    points = [["1", "0"], ["0.8", "0.6"], ["0.6", "0.8"]]
    document = enclosed(
        sd.Problem(["x", "y"], model=["x", "y"], candidates=np.array(points, float))
    )
    leaf(document)["atoms"] = [
        {"index": index, "origin": point, "directions": [], "on": [], "centre": [weight]}
        for index, (point, weight) in enumerate(zip(points, ["1", "-25/14", "25/14"], strict=True))
    ]
    refused(document, "weights", "may not be positive")


def test_a_stored_design_that_is_not_the_box():
    document = certificate("cubic")
    document["design"]["points"][1][0] = "-0.447213595499957939281834733746255247088"
    refused(document, "box", "not close")


def test_a_cell_without_a_proof():
    document = certificate("corner")
    leaf(document)["cells"].pop()
    refused(document, "cover", "2 cells have 1 proofs")


def test_a_shared_atom_that_is_another_point():
    document = certificate("corner")
    step = next(cell[-1] for cell in leaf(document)["cells"] if cell[-1]["shared"])
    step["shared"][0]["origin"][0] = "1/7"
    refused(document, "support", "shared atom differs")


def test_a_false_lemma():
    document = certificate("cubic")
    nothing = {"rule": "squares", "monomials": [], "sums": [], "multiples": []}
    lemma = {"rule": "lemma", "polynomial": [[[0, 1], "1"]], "proof": [nothing]}
    document["enclosure"]["proof"].insert(0, lemma)
    refused(document, "identity", "remainder")


def test_another_criterion():
    document = certificate("cubic")
    document["problem"]["criterion"], document["claim"]["gap"] = {"name": "T"}, "1"
    refused(document, "format", "needs the criterion D or G")


def places(value):
    """Every container of a JSON value, with each of its keys."""
    keys = (
        value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    )
    for key in list(keys):
        yield value, key
        yield from places(value[key])


def test_damage_anywhere_is_refused_cleanly_or_leaves_the_theorem_true():
    document = certificate("cubic")
    original = sd.verify(document).theorem.split("weight\n")[1].split("Checked")[0]
    for holder, key in places(document["enclosure"]):
        kept = holder[key]
        for holder[key] in (None, "-2", 3):
            try:
                assert original in sd.verify(document).theorem
            except InvalidCertificate as fault:
                assert fault.rule
        holder[key] = kept

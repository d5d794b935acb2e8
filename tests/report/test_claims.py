"""A result shows no digit that it does not know, and no claim without its provisos."""

import io

import pytest
import sympy as sp
from matplotlib.figure import Figure

import symdesign as sd
from tests.certify.enclosure.enclosures import enclosed

PARABOLA = sd.Problem({"x": (-1, 1)}, model=2)
ROUNDED_SQUARE = sd.Problem({"x": (-1, 1), "y": (-1, 1)}, ["x^4 + y^4 <= 1"], model=1)
DISC = ROUNDED_SQUARE.replace(constraints="x^2 + y^2 <= 1")


def axes():
    return Figure().add_subplot()


@pytest.mark.parametrize(
    ("criterion", "value"),
    [("D", -sp.log(48)), ("A", sp.Rational(91, 3))],
)
def test_every_digit_of_an_audits_value_is_right(criterion, value):
    audit = sd.evaluate(PARABOLA.replace(criterion=criterion), [-1, 0, 0.5])
    assert audit.to_dict()["value"] == str(value.evalf(40))
    assert str(audit.determinant) == str(sp.Rational(1, 48).evalf(40))


def test_a_determinant_of_1_has_the_value_0():
    audit = sd.evaluate(sd.Problem({"x": (-2, 2)}, model=1), [-1, -1, -1, 1, 1, 1])
    assert audit.to_dict()["value"] == "0"


def test_a_table_and_a_title_say_that_k_is_not_verified():
    table = sd.compare(ROUNDED_SQUARE, [(1, 0), (0, 1), (-1, 0)], ["D", "I"])
    assert "The bounds of criterion I are for the stored K." in str(table)
    assert [note for note in table.notes if note.startswith("For criterion I: ")]
    rows = table.to_dict()["efficiencies"]
    assert ["for the stored K" in row["summary"] for row in rows] == [False, True]
    assert "for the stored K" in table.plot(axes()).get_title()
    assert table["I"].plot(axes()).get_title().endswith(", for the stored K")


def test_a_table_and_a_title_count_the_runs_already_made():
    table = sd.compare(PARABOLA, [0], ["D"], augment=[-1, 1])
    assert "the 2 runs already made" in str(table)
    assert table["D"].plot(axes()).get_title().startswith("1 run with the 2 already made")


def test_a_bar_is_labelled_with_a_true_lower_bound():
    table = sd.compare(PARABOLA, [-1, 1e-12, 1], ["D"], gap=1e-30)
    assert 0 < table["D"].gap < 1e-20
    assert [text.get_text() for text in table.plot(axes()).texts] == ["0.999"]


@pytest.mark.parametrize("path", [None, io.StringIO(), "", "a\0.png"])
def test_what_is_no_path_is_refused(path):
    solution = sd.solve(PARABOLA)
    for use in (
        solution.design.save,
        solution.certificate.save,
        solution.save_plot,
        sd.Certificate.load,
    ):
        with pytest.raises(sd.InputError, match="path of a file"):
            use(path)


def test_a_certificate_is_not_made_from_a_path():
    with pytest.raises(sd.InputError, match=r"Certificate\.load"):
        sd.Certificate("proof.json")


def test_a_design_that_is_nearly_optimal_is_said_not_to_be():
    audit = sd.evaluate(PARABOLA.replace(model=3), [-1, -0.447, 0.447, 1])
    assert "at least 1 - 1.43e-7 and at most 1 - 1.42e-7, so it is not optimal" in str(audit)
    assert audit.plot(axes()).get_title().endswith("≥ 1 − 2e-7 and ≤ 1 − 1e-7")


def test_a_claim_names_the_runs_that_it_leans_on():
    solution = sd.solve(PARABOLA, runs=1, augment=[-1, 1])
    for text in (solution.verdict.summary, solution.certificate.to_latex()):
        assert "together with the 2 runs already made" in " ".join(text.split())


def test_a_result_shows_its_terms():
    assert "The model has 3 terms: 1, x, x^2." in str(sd.solve(PARABOLA))


@pytest.mark.parametrize(
    ("factor", "exact", "middle"),
    [
        ((1_700_000_000, 1_700_000_040), False, "1700000020"),
        ((1_700_000_000, 1_700_000_040), True, "1700000020"),
    ],
)
def test_points_far_from_0_are_printed_apart(factor, exact, middle):
    solution = sd.solve(sd.Problem({"t": factor}, model=2), exact=exact)
    table = solution.verdict.theorem.partition("\nDesign")[2]
    latex = solution.certificate.to_latex().partition("The result")[2]
    assert [middle in text for text in (str(solution), table, latex)] == [True] * 3


def test_points_in_a_cluster_are_printed_apart():
    cluster = [0, 10**12 + 1, 10**12 + 2]
    audit = sd.evaluate(sd.Problem({"t": (0, 2 * 10**12)}, model=1), cluster)
    for text in (str(audit.design), audit.verdict.theorem, audit.certificate.to_latex()):
        assert str(cluster[1]) in text and str(cluster[2]) in text


def test_an_enclosure_far_from_0_is_printed_apart():
    problem = sd.Problem({"t": (1_700_000_000, 1_700_000_040)}, model=2)
    assert "1700000020" in sd.verify(enclosed(problem)).theorem


def test_a_plan_is_printed_as_its_sheet_has_it():
    plan = sd.solve(sd.Problem({"t": (10**6, 10**6 + 1)}, "t < 1000001", 1), runs=2).design
    assert "1000000.999999" in str(plan)


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("x·x", '"x·x"'),
        ("x\u3164", r'"x\u3164"'),
        ("x\ufe0f", r'"x\ufe0f"'),
        ("\u0445", r'"\u0445"'),
        ("\uff58", r'"\uff58"'),
        ("x” <= “y", r'"x\u201d <= \u201cy"'),
        ("температура", '"температура"'),
        ("débit (m³/h)", '"débit (m³/h)"'),
    ],
)
def test_a_name_cannot_pass_for_another_or_for_a_formula(name, shown):
    solution = sd.solve(sd.Problem({"x": (0, 1), name: (0, 1)}, model=1))
    assert f"Φ = (1, x, {shown})" in solution.verdict.theorem


@pytest.mark.parametrize(
    ("problem", "options", "name"),
    [
        (PARABOLA.replace(criterion={"c": {"x": "1/3"}}), {}, "d.csv"),
        (DISC.replace(criterion={"c": [1, 1, 2]}), {"exact": True}, "d.xlsx"),
        (sd.Problem({"year": (2021, 2024)}, model=2), {"digits": 3}, "d.csv"),
        (sd.Problem({"t": (10**16, 10**16 + 8)}, model=2), {}, "d.xlsx"),
    ],
    ids=["a third", "on a circle", "few digits", "doubles"],
)
def test_a_file_that_does_not_bear_out_the_claim_comes_with_a_warning(
    tmp_path, problem, options, name
):
    solution = sd.solve(problem, **options)
    with pytest.warns(UserWarning, match="rounded to") as caught:
        solution.design.save(tmp_path / name)
    assert (str(caught[0].message) in solution.notes) == name.endswith("csv")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("criterion", ["D", "I", {"c": {"x": 0.3}}, {"Ds": ["x^2"]}], ids=str)
def test_a_file_that_bears_out_the_claim_comes_with_no_warning(tmp_path, criterion):
    solution = sd.solve(PARABOLA.replace(criterion=criterion))
    solution.design.save(tmp_path / "d.xlsx")
    assert sd.evaluate(solution.problem, tmp_path / "d.xlsx").gap < 1e-8

"""A result shows no digit that it does not know, and no claim without its provisos."""

import io

import pytest
import sympy as sp
from matplotlib.figure import Figure

import symdesign as sd

PARABOLA = sd.Problem({"x": (-1, 1)}, model=2)
ROUNDED_SQUARE = sd.Problem({"x": (-1, 1), "y": (-1, 1)}, ["x^4 + y^4 <= 1"], model=1)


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
    table = sd.compare(PARABOLA, [-1, 0, 1], ["D"], gap=1e-30)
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

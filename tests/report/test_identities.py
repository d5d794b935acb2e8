from fractions import Fraction

import pytest

from symdesign.check.certificate import check
from symdesign.check.polynomial import ONE, Polynomial
from symdesign.check.proof import Context
from symdesign.check.statement import Comparison
from symdesign.report.identities import identities, main_goal
from tests.report import samples

x, y, z = map(Polynomial.variable, (1, 2, 3))


def assert_exact_and_sound(checked):
    found = list(identities(checked))
    assert found
    for identity in found:
        assert not identity.residual()
        for summand in identity.summands:
            assert all(weight > 0 for weight, _ in summand.squares)
            assert set(summand.inequalities) <= set(identity.inequalities)
        assert {h for _, h in identity.multiples} <= set(identity.equalities)
    assert {i.goal for i in found if i.role == "bound"} == {main_goal(checked)}


@pytest.mark.parametrize("sample", samples.SAMPLES[:-2])
def test_every_rule_gives_an_exact_identity(sample):
    assert_exact_and_sound(check(sample()))


def test_the_solvers_identities_use_only_constraints_and_earlier_lemmas(solved):
    checked = check(solved)
    assert_exact_and_sound(checked)
    known = set(Context.root(checked.model.statement).inequalities)
    for identity in identities(checked):
        assert set(identity.inequalities) <= known
        known.add(identity.goal)


def test_the_quadratic_on_the_interval():
    (identity,) = identities(check(samples.interval()))
    (summand,) = identity.summands
    assert identity.goal == x * x * (ONE - x * x) * Fraction(9, 2)
    assert summand.inequalities == (x + 1, ONE - x)
    assert summand.squares == ((Fraction(9, 2), x),)


def test_cuts_and_eliminated_equalities_come_back_in_the_problems_variables():
    left, pinch, right = identities(check(samples.mixture()))
    # x = 5 + 5·(1/5 − u/3), so u − 1/4 = (67 − 12·x)/20.
    assert left.conditions == (Comparison((x * -12 + 67) * Fraction(1, 20)),)
    assert (pinch.role, pinch.goal) == ("equality", -((y - 3) ** 2))
    assert {h for _, h in right.multiples} == {(x + y + z - 10) * 2, y - 3}


def test_an_empty_cell_derives_minus_one():
    assert [i.goal for i in identities(check(samples.ratio())) if i.role == "empty"] == [-ONE]


def test_a_finite_region_has_no_identity():
    assert list(identities(check(samples.grid()))) == []

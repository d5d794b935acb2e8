"""A small sample of the benchmarks' mixed problems, held against plain Python's reading."""

from dataclasses import replace
from fractions import Fraction

import pytest

from benchmarks.mixed_problems import Axis, Case
from benchmarks.mixed_trials import is_true, trial
from benchmarks.plain_reading import allows

SAMPLE = [seed for seed in range(30) if seed not in (1, 22, 26)]  # those take several seconds
LINE = Case([Axis("x", "range")], {"constraints": [], "model": ["1", "x"]}, {}, [])


@pytest.mark.parametrize("seed", SAMPLE)
def test_a_result_bears_out_its_claim_and_a_refusal_its_cause(seed):
    outcome, _, detail = trial(seed, time_limit=float("inf"))
    assert outcome in ("reached", "inexact", "refused"), detail


def with_constraint(text):
    return replace(LINE, spec=LINE.spec | {"constraints": [text]})


def test_the_plain_reading_is_exact_and_strict():
    third = [Fraction(1, 3)]
    assert allows(with_constraint("x <= 1/3"), third)
    assert not allows(with_constraint("x < 1/3"), third, rounded=True)
    assert not allows(with_constraint("if x > 0 then x != 1/3"), third)


def test_a_false_refusal_is_noticed():
    assert is_true(with_constraint("x**2 == 2"), "the region is empty")
    assert not is_true(with_constraint("x**2 == 1/2"), "the region is empty")

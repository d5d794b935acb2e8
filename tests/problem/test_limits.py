"""Input that is too large, or endless, is refused by the name of its limit."""

import itertools
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

from symdesign.errors import InputError
from symdesign.problem import Categories, Levels, Problem, read_table

x, y = sp.symbols("x y")
SQUARE = {x: (-1, 1), y: (-1, 1)}
HUGE = range(10**12)
MIXERS = {f"m{i}": Categories(list("abcdefgh")) for i in range(50)}


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({"factors": HUGE}, "number of factors"),
        ({"factors": {x: sp.S.Integers}}, "length of the list"),
        ({"factors": {x: Levels(itertools.count())}}, "number of levels"),
        ({"factors": {name: Levels(range(8000)) for name in "abcd"}}, "all factors' levels"),
        ({"factors": {x: Categories([Fraction(10**5000, 3)])}}, "digits"),
        ({"factors": {"a" * 201: (0, 1)}}, "length of a name"),
        ({"factors": {x: (0, Decimal("1e-777777777"))}}, "decimal exponent"),
        ({"factors": {x: (0, "sqrt(2*(10^400 + 1)^2)")}}, "under the roots"),
        ({"constraints": itertools.repeat("x <= 1")}, "number of constraints"),
        ({"constraints": ["-" * 19_000 + "x <= 1"] * 20}, "all formulas' parts"),
        ({"model": itertools.count()}, "number of terms"),
        ({"model": "9" * 50}, "the degree"),
        ({"model": ["“" * 900_000]}, "formula's parts"),
        ({"model": ["x" + "\u0316\u0301" * 200_000]}, "formula's parts"),
        ({"criterion": {"c": HUGE}}, "length of the list"),
        ({"factors": MIXERS, "criterion": {"Ds": ["*".join(MIXERS)]}}, "number of terms"),
        ({"candidates": itertools.count()}, "number of rows"),
        ({"candidates": [itertools.count()]}, "number of columns"),
        ({"candidates": {"x": HUGE, "y": HUGE}}, "number of rows"),
        ({"candidates": np.broadcast_to(0.0, (10**9, 2))}, "number of rows"),
        ({"candidates": [[Fraction(10**5000, 3), 1], [1, 1]]}, "digits"),
    ],
    ids=lambda value: value if isinstance(value, str) else next(iter(value)),
)
def test_arguments(changes, limit):
    with pytest.raises(InputError, match=f"{limit}.* is above the limit"):
        Problem(**({"factors": SQUARE, "model": 1} | changes))


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("x,y\n" + "\n" * 2**20, "number of rows"),
        ("x,y\n" + "," * 2_000_001, "length of a row"),
        ("x,y" + ",a" * 20_000 + "\n1,2", "number of columns"),
        ("x,y" + ",a" * 10_000 + "\n1,2" * 10_000, "number of cells"),
        ("x,y,count\n1,1,1e12", "sum of the counts"),
        ("x,y,count\n1,1,5e8\n0,0,5e8", "sum of the counts"),
        ("x,y,weight" + "".join(f"\n1,1,1/{10**30 + i}" for i in range(50)), "denominator"),
    ],
    ids=lambda value: value[-20:].strip(),
)
def test_files(tmp_path, text, limit):
    (tmp_path / "d.csv").write_text(text)
    with pytest.raises(InputError, match=f"{limit}.* is above the limit"):
        read_table(tmp_path / "d.csv", Problem(SQUARE, model=1).factors)


def test_a_denominator_that_is_zero_only_somewhere_is_accepted():
    assert len(Problem(SQUARE, ["1/(y - x - 1) <= 1", "1/(x - y + 1) <= 1"], 1).constraints) == 2

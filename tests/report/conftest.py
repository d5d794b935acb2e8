"""Certificates that the solver finds for the examples of the paper."""

from functools import cache

import pytest

import symdesign

FREE = "[factors]\nx = []\ny = []\n"
PROBLEMS = {
    "interval": "model = 5\n[factors]\nx = [-1, 1]",
    "polygon": """model = 2
        constraints = ["x >= -sqrt(2)/4", "y >= -sqrt(2)/4", "3*x <= y + sqrt(2)",
                       "3*y <= x + sqrt(2)", "x^2 + y^2 <= 1"]\n"""
    + FREE,
    "moon": """model = 3
        constraints = ["(x + 1/5)^2 + y^2 <= 9/25", "(x - 3/5)^2 + y^2 >= 4/25"]\n"""
    + FREE,
    "sphere": 'model = 2\nconstraints = ["x^2 + y^2 + z^2 == 1"]\n' + FREE + "z = []",
}


@cache
def _solved(name):
    return symdesign.solve(symdesign.Problem.from_toml(PROBLEMS[name])).certificate.document


@pytest.fixture(params=PROBLEMS)
def solved(request):
    """The document of a certificate, which tests must not change."""
    return _solved(request.param)

"""The public names, and what every result can do."""

import pickle

import pytest

import symdesign as sd
from symdesign import steps

LINE = sd.Problem({"x": (-1, 1)}, model=2)


@pytest.mark.parametrize("module", [sd, steps])
def test_every_public_name_is_documented(module):
    assert [name for name in module.__all__ if not getattr(module, name).__doc__] == []


@pytest.mark.parametrize(
    "make",
    [
        lambda: sd.solve(LINE, exact=True),
        lambda: sd.solve(LINE, runs=4),
        lambda: sd.evaluate(LINE, [-1, 0, 1]),
        lambda: sd.compare(LINE, [-1, 0, 1], ["A"]),
        lambda: sd.efficiency_by_runs(LINE, [3]),
        lambda: steps.recover(steps.relax(LINE)),
        lambda: sd.InvalidCertificate("format", "it is empty"),
    ],
)
def test_results_pickle(make):
    result = make()
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)

"""Options that make no sense are refused by name."""

import pytest

import symdesign as sd
from tests.problems import interval


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gap": 0}, "exact"),
        ({"gap": -1e-3}, "gap"),
        ({"gap": 1}, "gap"),
        ({"gap": "small"}, "gap"),
        ({"gap": float("nan")}, "gap"),
        ({"gap": "1e-777777777"}, "gap"),
        ({"gap": 1e-3, "exact": True}, "exact"),
        ({"digits": 0}, "digits"),
        ({"digits": 10**6}, "digits"),
        ({"order": 2}, "order must be at least 3"),
        ({"order": 3.5}, "order"),
        ({"solver": "clarable"}, "clarabel"),
        ({"recovery": "guess"}, "exchange"),
        ({"time_limit": 0}, "time limit"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"seed": -1}, "seed"),
        ({"jobs": 0}, "jobs"),
        ({"jobs": True}, "jobs"),
        ({"executor": 2}, "executor"),
        ({"progress": True}, "progress"),
    ],
    ids=str,
)
def test_a_bad_option(options, message):
    with pytest.raises(sd.InputError, match=message):
        sd.solve(interval(3), **options)


def test_a_path_is_no_problem():
    with pytest.raises(sd.InputError, match="from_file"):
        sd.solve("problem.toml")


def test_a_relaxation_that_would_not_fit_is_refused():
    with pytest.raises(sd.InputError, match="memory"):
        sd.solve(sd.Problem(dict.fromkeys("abcdef", (-1, 1)), model=1), order=20)


def test_a_factor_that_no_double_holds_is_refused():
    with pytest.raises(sd.InputError, match="x takes values past 1e250"):
        sd.solve(sd.Problem({"x": (0, "1e400")}, model=1))


@pytest.mark.parametrize("criterion", ["E", {"phi": -2}])
def test_terms_whose_sizes_no_double_compares_are_refused(criterion):
    with pytest.raises(sd.InputError, match="sizes of the terms differ"):
        sd.solve(sd.Problem({"x": (0, "1e100")}, model=4, criterion=criterion))

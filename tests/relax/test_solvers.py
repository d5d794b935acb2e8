"""The relaxation's bound, from each back end."""

import logging
import sys
from functools import cache
from importlib.util import find_spec

import numpy as np
import pytest

import symdesign as sd
from symdesign.drive.opening import open_session
from symdesign.drive.settings import Settings
from symdesign.drive.whole import relax, relaxed_factor
from symdesign.relax.hierarchy import rung
from tests.problems import PAPER, interval, solved, sphere, wynn


@cache
def excess(region, degree, order, solver="builtin"):
    """By how much a relaxation's bound on log det exceeds the value of the best design found."""
    session = open_session(region(degree), Settings(solver=solver))
    piece, search = session.space.pieces[0], session.search
    _, bound = relaxed_factor(*relax(session, rung(piece.cell, piece.domain, order)))
    return bound - search.value(search.exchange(search.start(), effort=3))


@pytest.fixture
def no_fallback(caplog):
    """Fails if the built-in solver had to stand in for the one asked for."""
    yield
    assert [r.message for r in caplog.get_records("call") if r.levelno >= logging.WARNING] == []


def test_the_bounds_fall_to_the_optimum():
    loose, tight = excess(wynn, 3, 3), excess(wynn, 3, 4)
    assert loose > 1e-4 and abs(tight) < 1e-7


@pytest.mark.usefixtures("no_fallback")
@pytest.mark.parametrize("case", [(interval, 5, 5), (wynn, 2, 2), (wynn, 3, 3), (sphere, 2, 2)])
def test_the_back_ends_agree_on_the_bound(case):
    assert excess(*case, "clarabel") == pytest.approx(excess(*case), abs=1e-6)


@pytest.mark.usefixtures("no_fallback")
@pytest.mark.parametrize(
    ("solver", "region", "degree"),
    [("clarabel", *case) for case in PAPER] + [("scs", interval, 5), ("scs", wynn, 1)],
)
def test_cvxpys_solvers_prove_the_papers_examples(solver, region, degree):
    solution = sd.solve(region(degree), solver=solver, gap=1e-6)
    assert solution.stop is sd.Stop.REACHED and solution.gap <= 1e-6
    assert abs(solution.value - solved(region, degree).value) <= 1e-6 * len(solution.terms)


def test_mosek_without_its_package(monkeypatch):
    monkeypatch.setitem(sys.modules, "mosek", None)
    with pytest.raises(sd.InputError, match="pip install mosek"):
        sd.solve(interval(2), solver="mosek")


@pytest.mark.skipif(find_spec("mosek") is None, reason="needs the extra 'mosek'")
class TestUnlicensedMosek:
    @pytest.fixture(autouse=True)
    def _no_licence(self, monkeypatch, tmp_path):
        monkeypatch.setenv("MOSEKLM_LICENSE_FILE", str(tmp_path / "absent.lic"))

    def test_the_licence_is_named(self):
        with pytest.raises(sd.InputError, match="licence"):
            sd.solve(interval(2), solver="mosek")

    @pytest.mark.parametrize("solver", ["builtin", "clarabel"])
    def test_the_other_solvers_work(self, solver):
        design = sd.solve(interval(2), solver=solver, gap=1e-6).design
        assert np.allclose(np.array(design.points, dtype=float).ravel(), [-1, 0, 1])

    def test_the_relaxation_gets_as_far_as_the_licence_check(self, monkeypatch):
        import mosek

        monkeypatch.setattr("symdesign.relax.solvers.require_mosek", lambda: None)
        with pytest.raises(mosek.Error, match="licen"):
            sd.solve(interval(2), solver="mosek")

"""The relaxation's bound, from each back end."""

import logging
import os
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from importlib.util import find_spec
from types import ModuleType

import numpy as np
import pytest

import symdesign as sd
from symdesign.certify.setup import set_up
from symdesign.certify.single_relaxation import relax, relaxed_factor
from symdesign.relax.hierarchy import rung
from symdesign.relax.solvers import solve_conic
from symdesign.settings import Settings
from tests.problems import PAPER, interval, solved, sphere, wynn


@cache
def excess(region, degree, order, solver="builtin"):
    """By how much a relaxation's bound on log det exceeds the value of the best design found."""
    setup = set_up(region(degree), Settings(solver=solver))
    piece, search = setup.model.region.pieces[0], setup.search
    _, bound = relaxed_factor(*relax(setup, rung(piece.cell, piece.domain, order)))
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

    def test_the_relaxation_gets_as_far_as_the_licence_check(self, monkeypatch, caplog):
        monkeypatch.setattr("symdesign.relax.solvers.require_mosek", lambda: None)
        assert sd.solve(interval(2), solver="mosek").stop is sd.Stop.REACHED
        assert "licen" in caplog.text and "the built-in solver takes" in caplog.text

    def test_it_is_held_to_one_thread(self, monkeypatch):
        asked = []
        monkeypatch.setattr("symdesign.relax.solvers.require_mosek", lambda: None)
        monkeypatch.setattr("mosek.Task.putintparam", lambda _, *pair: asked.append(str(pair)))
        monkeypatch.setattr("mosek.Task.putnaintparam", lambda _, *pair: asked.append(str(pair)))
        sd.solve(interval(2), solver="mosek")
        assert any("num_threads" in pair.lower() and pair.endswith("1)") for pair in asked)


def test_a_folder_named_mosek_is_not_its_package(monkeypatch):
    monkeypatch.setitem(sys.modules, "mosek", ModuleType("mosek"))
    with pytest.raises(sd.InputError, match="pip install mosek"):
        sd.solve(interval(2), solver="mosek")


def cube_program(factors, degree):
    problem = sd.Problem({f"x{i}": (-1, 1) for i in range(factors)}, model=degree)
    model = set_up(problem, Settings()).model
    (piece,), rng = model.region.pieces, np.random.default_rng(0)
    step = rung(piece.cell, piece.domain, degree, products=False)
    return step.program(piece.domain, piece.samples, model.regressors[0], rng)


def test_what_clarabel_has_at_its_time_limit_is_no_solution(monkeypatch):
    import clarabel

    def stopped(*data):
        data[-1].time_limit = 0.0
        return real(*data)

    real = clarabel.DefaultSolver
    monkeypatch.setattr(clarabel, "DefaultSolver", stopped)
    with pytest.raises(sd.SolverError, match="user_limit"):
        solve_conic(cube_program(2, 2), "clarabel", 100)


@pytest.mark.parametrize("name", ["clarabel", "scs"])
@pytest.mark.parametrize(("factors", "degree", "seconds"), [(4, 4, 1e6), (3, 4, 0.1)])
def test_a_relaxation_is_sized_for_the_solver_that_takes_it(name, factors, degree, seconds):
    with pytest.raises(sd.SolverError, match="too much memory, or too long"):
        solve_conic(cube_program(factors, degree), name, seconds)


def test_after_a_panic_the_built_in_solver_takes_over(monkeypatch, caplog):
    class PanicException(BaseException):
        """As PyO3 raises it."""

    def panic(*_):
        raise PanicException

    monkeypatch.setattr("clarabel.DefaultSolver", panic)
    assert sd.solve(interval(2), solver="clarabel").stop is sd.Stop.REACHED
    assert "PanicException" in caplog.text


def test_ctrl_c_that_scs_catches_interrupts_the_solve(monkeypatch, capsys):
    def interrupted(*_, **__):
        print("Failure:interrupted\n", end="")
        return {"info": {"status_val": -5, "status": "interrupted"}}

    monkeypatch.setattr("scs.solve", interrupted)
    assert sd.solve(interval(2), solver="scs").stop is sd.Stop.INTERRUPTED
    assert capsys.readouterr().out == ""


def test_clarabel_on_two_threads_leaves_the_warnings_alone():
    program = cube_program(1, 3)
    solve_conic(program, "clarabel", 100)  # cvxpy sets filters of its own as it loads
    before = list(warnings.filters)
    with ThreadPoolExecutor(2) as threads:
        list(threads.map(lambda _: solve_conic(program, "clarabel", 100), range(20)))
    assert warnings.filters == before


def test_overlapping_solves_give_blas_its_threads_back():
    script = """if True:
        from concurrent.futures import ThreadPoolExecutor
        from threadpoolctl import threadpool_info
        from symdesign.algebra.doubles import one_thread

        def show():
            print({library["num_threads"] for library in threadpool_info()})

        first, second, other = one_thread(), one_thread(), ThreadPoolExecutor(1)
        show()
        first.__enter__()
        other.submit(second.__enter__).result()
        first.__exit__(None, None, None)
        show()
        other.submit(second.__exit__, None, None, None).result()
        show()
    """
    threads = os.environ | {"OPENBLAS_NUM_THREADS": "2", "OMP_NUM_THREADS": "2"}
    shown = subprocess.run([sys.executable, "-c", script], env=threads, capture_output=True).stdout
    before, during, after = shown.decode().splitlines()
    assert during in ("{1}", "set()") and after == before

"""`exact` takes a closed form, else an enclosure, and else keeps the ε certificate."""

import subprocess
import sys
import time

import numpy as np
import pytest

import symdesign as sd
from symdesign.settings import Stop

INTERVAL = sd.Problem({"x": (-1, 1)}, model=3)


def test_an_optimum_of_high_degree_is_enclosed():
    solution = sd.solve(sd.Problem.example("wynn").replace(model=2), exact=True)
    assert (solution.gap, solution.stop) == (0, Stop.REACHED)
    assert solution.verdict.exact == "enclosure"


def test_a_continuum_with_moments_of_high_degree_keeps_its_gap_and_says_why():
    solution = sd.solve(sd.Problem(["x", "y"], ["x^2 + y^2 <= 1"], model=5), exact=True)
    assert solution.stop is Stop.INEXACT
    assert 0 < sd.verify(solution.certificate).gap < 1e-29
    assert [note.partition(":")[0] for note in solution.notes] == ["No closed form", "No enclosure"]


@pytest.mark.parametrize("activity", ["recognising the design", "seeking an exact identity"])
def test_an_interrupt_keeps_the_approximate_certificate(activity):
    def interrupt(progress):
        if progress.activity.startswith(activity):
            raise KeyboardInterrupt

    solution = sd.solve(INTERVAL, exact=True, progress=interrupt)
    assert solution.stop is Stop.INTERRUPTED
    assert 0 < solution.gap < 1e-29


def test_the_time_limit_keeps_the_approximate_certificate(monkeypatch):
    later = time.time() + 10**6

    def wait(progress):
        if progress.activity == "recognising the moments":
            monkeypatch.setattr(time, "time", lambda: later)

    solution = sd.solve(INTERVAL, exact=True, progress=wait)
    assert solution.stop is Stop.TIME_LIMIT
    assert 0 < solution.gap < 1e-29


def test_the_same_input_gives_the_same_certificate():
    disc = sd.Problem(["x", "y"], ["x^2 + y^2 <= 1"], model=2)
    assert sd.solve(disc, exact=True).certificate == sd.solve(disc, exact=True).certificate


def test_a_tiny_moment_is_not_taken_for_a_root_of_a_constant():
    u, v = "((x + 40)/30)", "(y/5e6 - 1)"
    factors = {"x": sd.Levels([-70, -55, -40, -25, -10]), "y": (0, 10**7)}
    problem = sd.Problem(factors, [f"0.5 <= {u}^2 + {v}^2 <= 1"], 2, criterion={"Ds": ["y"]})
    solution = sd.solve(problem, exact=True)
    assert solution.stop is Stop.INEXACT and sd.verify(solution.certificate).gap < 1e-9


def test_each_reason_is_given_once(monkeypatch):
    def give_out(*_):
        raise np.linalg.LinAlgError

    solution = sd.solve(INTERVAL.replace(criterion={"phi": -2}), exact=True)
    reasons = [note.partition(": ")[2] for note in solution.notes if note.startswith("No ")]
    assert [str(solution).count(reason) for reason in reasons] == [1, 1]
    monkeypatch.setattr("symdesign.certify.closed_form.closed_form", give_out)
    monkeypatch.setattr("symdesign.certify.enclosure.enclose", give_out)
    assert sd.solve(INTERVAL, exact=True).notes == (
        "No closed form and no enclosure: the optimality conditions are singular.",
    )


def test_the_exact_provers_are_loaded_only_on_use():
    script = "import sys, symdesign.solving; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"symdesign.certify.closed_form", "symdesign.certify.enclosure"} & set(loaded)

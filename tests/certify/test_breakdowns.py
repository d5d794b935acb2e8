"""What a user gets when the solver's own work goes wrong."""

import numpy as np
import pytest

import symdesign as sd
from symdesign.certify.cells import Cover
from symdesign.search.smoothed import BarrierSearch

PARABOLA = sd.Problem({"x": (-1, 1)}, model=2, criterion="A")


@pytest.mark.parametrize("options", [{}, {"runs": 4}, {"exact": True}], ids=str)
def test_a_faulty_proof_of_our_own_is_not_the_users_invalid_certificate(monkeypatch, options):
    monkeypatch.setattr(
        Cover, "bound", property(lambda self: min(a.bound for a in self.attempts.values()) / 2)
    )
    with pytest.raises(sd.SolverError, match="the solver's own proof"):
        sd.solve(PARABOLA.replace(criterion={"phi": -2}), **options)


@pytest.mark.parametrize("stage", ["start", "refined"])
def test_a_design_is_given_though_doubles_give_out(monkeypatch, stage):
    def give_out(*_):
        raise np.linalg.LinAlgError

    monkeypatch.setattr(BarrierSearch, stage, give_out)
    solution = sd.solve(PARABOLA)
    assert solution.stop is sd.Stop.STALLED
    assert 0 < 1 - sd.verify(solution.certificate).gap <= 8 / solution.value  # the optimum is 8

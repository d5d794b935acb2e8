"""A small sample of the benchmarks' random problems, held against dense sampling."""

from dataclasses import replace

import pytest

import symdesign as sd
from benchmarks.random_problems import draw, sampled_excess, trial

SMALL = [seed for seed in range(40) if len((s := draw(seed)[0])["factors"]) * s["model"] <= 6]
STUCK_STARTS = 84  # some starts of its local search cannot get into the region


@pytest.mark.parametrize("seed", [*SMALL, STUCK_STARTS])
def test_the_default_gap_is_reached_and_no_sample_contradicts_it(seed):
    outcome, _, detail = trial(seed)
    assert outcome == "reached", detail


def test_sampling_notices_a_bound_that_is_too_low():
    solution = sd.solve(sd.Problem(**draw(SMALL[0])[0]))
    document = solution.certificate.document
    document["sensitivity"]["bound"] = str(0.9 * float(document["sensitivity"]["bound"]))
    forged = replace(solution, certificate=sd.Certificate.from_document(document))
    object.__setattr__(forged.certificate, "_checked", solution.certificate._checked)
    assert sampled_excess(SMALL[0], forged) > 0.05

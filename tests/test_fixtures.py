"""Files of version 1 must open for good. Add to the fixtures, and never regenerate one."""

import pytest

import symdesign as sd
from symdesign.check.proof import CLOSING_STEPS, STEPS
from tests.check.documents import FIXTURES, NAMES, entries, load

PROBLEMS = sorted(path.stem for path in FIXTURES.glob("*.toml"))


@pytest.mark.parametrize("name", NAMES)
def test_a_stored_certificate_verifies_and_is_about_its_problem(name):
    problem = FIXTURES / f"{name}.toml" if name in PROBLEMS else None
    verdict = sd.verify(FIXTURES / f"{name}.json", problem)
    assert verdict.to_dict()["gap"] == load(name)["claim"]["gap"]


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_stored_problem_opens(name):
    problem = sd.Problem.from_file(FIXTURES / f"{name}.toml")
    assert len(problem.terms) == len(problem.term_texts) > 0


def test_the_certificates_use_every_step_and_optional_key():
    found = [entry for name in NAMES for entry in entries(load(name))]
    assert {value for path, value in found if path[-1] == "rule"} >= {*STEPS, *CLOSING_STEPS}
    assert {path[-1] for path, _ in found} >= {
        *("field", "dropped", "weight_proof", "rival", "candidates", "weight", "prior"),
        *("range", "levels", "categories", "centre", "gap_lower", "runs", "digits"),
    }

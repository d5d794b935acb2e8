"""Files of every version must open for good. Add to the fixtures, and never regenerate one."""

import shutil
from fractions import Fraction

import pytest

import symdesign as sd
from symdesign.check.certificate import DESIGN_KINDS
from symdesign.check.extensions.criteria import CRITERIA
from symdesign.check.extensions.enclosure.cells import LEAVES
from symdesign.check.proof import CLOSING_STEPS, STEPS
from tests.check.documents import FIXTURES, NAMES, entries, load

PROBLEMS = sorted(path.stem for path in FIXTURES.glob("*.toml"))


@pytest.mark.parametrize("name", NAMES)
def test_a_stored_certificate_verifies_and_is_about_its_problem(name):
    problem = FIXTURES / f"{name}.toml" if name in PROBLEMS else None
    verdict = sd.verify(FIXTURES / f"{name}.json", problem)
    document = load(name)
    claimed = 0 if "enclosure" in document else Fraction(document["claim"]["gap"])
    assert verdict.gap == claimed == Fraction(verdict.to_dict()["gap"])


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_stored_problem_opens(name):
    problem = sd.Problem.from_file(FIXTURES / f"{name}.toml")
    assert len(problem.terms) == len(problem.term_texts) > 0


def test_the_certificates_use_every_step_and_optional_key():
    found = [entry for name in NAMES for entry in entries(load(name))]
    assert {value for path, value in found if path[-1] == "rule"} >= {
        *STEPS,
        *CLOSING_STEPS,
        *LEAVES,
    }
    assert {path[-1] for path, _ in found} >= {
        *("field", "dropped", "weight_proof", "rival", "candidates", "weight", "prior"),
        *("range", "levels", "categories", "centre", "gap_lower", "runs", "digits"),
        *("witness", "share", "implied"),
    }


def test_the_certificates_use_every_criterion_and_kind_of_design():
    documents = list(map(load, NAMES))
    assert {d["problem"]["criterion"]["name"] for d in documents} == set(CRITERIA)
    assert {d["design"]["kind"] for d in documents} == set(DESIGN_KINDS)


@pytest.mark.parametrize("name", ["sheet.csv", "sheet.xlsx"])
def test_a_stored_run_sheet_opens_and_may_be_written_over(name, tmp_path):
    problem = sd.Problem.from_file(FIXTURES / "categories.toml")
    audit = sd.evaluate(problem, FIXTURES / name)
    # Of the six runs, two are at each end with A, and one with B: det M = 8/9, against 1.
    assert float(audit.efficiency[0]) == pytest.approx((8 / 9) ** (1 / 3))
    copy = shutil.copyfile(FIXTURES / name, tmp_path / name)
    sd.solve(problem, runs=4).design.save(copy)
    assert sd.evaluate(problem, copy).gap < 1e-8

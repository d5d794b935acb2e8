import re
import shutil
import subprocess

import pytest

from symdesign.check.certificate import check
from symdesign.report.coq import to_coq
from tests.report import samples

needs_coq = pytest.mark.skipif(not shutil.which("coqc"), reason="Coq (coqc) is not installed")

AXIOMS_OF_THE_REALS = {
    "ClassicalDedekindReals.sig_forall_dec",
    "ClassicalDedekindReals.sig_not_dec",
    "Classical_Prop.classic",
    "FunctionalExtensionality.functional_extensionality_dep",
}
CHECKER_END = "End Checker.\n"


def coqc(folder, name, text):
    (folder / f"{name}.v").write_text(text, encoding="ascii")
    return subprocess.run(["coqc", f"{name}.v"], cwd=folder, capture_output=True, text=True)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Runs Coq on an export, whose first part is the same in all and is compiled only once."""
    folder = tmp_path_factory.mktemp("coq")
    first = to_coq(check(samples.interval())).partition(CHECKER_END)[0]
    assert coqc(folder, "Common", first + CHECKER_END).returncode == 0
    imports = first[first.index("From Coq") : first.index("Module Checker")]

    def run(text):
        rest = text.partition(CHECKER_END)[2].partition("Print Assumptions")[0]
        return coqc(folder, "Export", f"{imports}Require Import Common.\n{rest}")

    return run


def assert_rejected(result):
    """The file is well formed, and the checker's verdict is `false`."""
    assert result.returncode == 1
    assert '"true = true"' in result.stderr


def statement(sample):
    text = to_coq(check(sample())).partition("Theorem sensitivity_bounded : ")[2]
    return " ".join(text.partition("Proof.")[0].split())


def test_the_theorem_reads_like_the_problem():
    assert statement(samples.surd) == (
        "forall x y : R, x >= -1 / (2 * sqrt 2) -> x ^ 2 + y ^ 2 <= 1 -> sensitivity x y <= bound."
    )
    assert r"y <> 0 /\ x / y - 3 / y <= 0.25 -> x <= 2 \/ (x <= 3" in statement(samples.ratio)


def test_the_file_says_what_is_left_to_python():
    text = to_coq(check(samples.circle()))
    opening = " ".join(text.partition("*)")[0].split())
    assert "dropped_terms_depend" in opening
    assert "Coq does not check" in opening
    assert not re.search(r"\b(Admitted|admit|Axiom|Parameter)\b", text)


@needs_coq
def test_the_file_stands_alone_on_the_axioms_of_the_reals(tmp_path):
    result = coqc(tmp_path, "Alone", to_coq(check(samples.settings())))
    assert (result.returncode, result.stderr) == (0, "")
    assert set(re.findall(r"^(\w+\.\w+)", result.stdout, re.MULTILINE)) <= AXIOMS_OF_THE_REALS
    assert "sig_forall_dec" in result.stdout


@needs_coq
@pytest.mark.parametrize("sample", samples.SAMPLES)
def test_coq_accepts_every_rule_with_no_margin_to_spare(run, sample):
    result = run(to_coq(check(sample())))
    assert (result.returncode, result.stderr) == (0, "")


@needs_coq
@pytest.mark.parametrize(
    ("sample", "old", "new"),
    [
        (samples.surd, "bound : R := ", "bound : R := -1 / 10 ^ 30 + "),
        (samples.surd, "y ^ 2 <= 1 ->", "y ^ 2 <= 2 ->"),
        (samples.settings, "fun_ = 2.5", "fun_ = 2.6"),
        (samples.interval, "3 / 2 * x ^ 2", "3 / 4 * x ^ 2"),
        (samples.ratio, "y <> 0 /\\ ", ""),
        (samples.candidates, "(x = 0 ", "(x = 2 "),
    ],
)
def test_coq_rejects_a_changed_theorem(run, sample, old, new):
    text = to_coq(check(sample()))
    head, _, theorems = text.rpartition("The theorems")
    assert old in theorems
    assert_rejected(run(head + theorems.replace(old, new)))


@needs_coq
def test_coq_accepts_the_solvers_proof_but_not_with_one_coefficient_changed(run, solved):
    text = to_coq(check(solved))
    result = run(text)
    assert (result.returncode, result.stderr) == (0, "")
    # The longest integer in the last identity is changed by a millionth of itself, or by 1.
    start, end = text.rindex("Definition squares_"), text.index("Definition sensitivity_bounded")
    in_squares, in_multiples = (
        list(re.compile(rf"(?<=\[)-?(?:0x[0-9a-f]+|[0-9]+)(?={after})").finditer(text, start, end))
        for after in (r"\][;\]]", r"\],")
    )
    found = in_squares or in_multiples
    entry = max(found, key=lambda match: abs(int(match[0], 0)))
    changed = hex(int(entry[0], 0) + max(1, abs(int(entry[0], 0)) >> 20))
    assert_rejected(run(text[: entry.start()] + changed + text[entry.end() :]))

import json
import re
import shutil
import subprocess
from dataclasses import replace
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest

import symdesign as sd
from symdesign.check.certificate import check
from symdesign.check.design import Points
from symdesign.check.polynomial import ONE, Polynomial
from symdesign.check.statement import Statement
from symdesign.report.coq import IMPORTS, left_to_python, library, to_coq
from symdesign.report.coq.data import Numbers, ProofWriter
from symdesign.report.coq.statement import AT_LEAST, Notation
from tests.report import samples
from tests.report.samples import X, Y, Z, certificate, polynomial, ranged, squares

needs_coq = pytest.mark.skipif(not shutil.which("coqc"), reason="Coq (coqc) is not installed")

AXIOMS_OF_THE_REALS = {
    "ClassicalDedekindReals.sig_forall_dec",
    "ClassicalDedekindReals.sig_not_dec",
    "Classical_Prop.classic",
    "FunctionalExtensionality.functional_extensionality_dep",
}
FIXTURES = Path(__file__).parent.parent / "fixtures"
PART_2 = "(** * Part 2"


def coqc(folder, name, text):
    (folder / f"{name}.v").write_text(text, encoding="ascii")
    return subprocess.run(["coqc", f"{name}.v"], cwd=folder, capture_output=True, text=True)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Runs Coq on an export, whose first part is the same in all and is compiled only once."""
    folder = tmp_path_factory.mktemp("coq")
    assert coqc(folder, "Common", library()).returncode == 0

    def run(text):
        rest = text[max(text.find(PART_2), 0) :].partition("Print Assumptions")[0]
        return coqc(folder, "Export", f"{IMPORTS}\nRequire Import Common.\n{rest}")

    return run


def assert_accepted(result):
    assert (result.returncode, result.stderr) == (0, "")


def assert_rejected(result):
    """The file is well formed, and the checker's verdict is `false`."""
    assert result.returncode == 1
    assert '"true = true"' in result.stderr


def changed(text, old, new):
    """An export with another statement, and the same certificate."""
    head, _, theorems = text.rpartition("The theorems")
    assert old in theorems
    return head + "The theorems" + theorems.replace(old, new)


def stored(name):
    return json.loads((FIXTURES / f"{name}.json").read_text(encoding="utf-8"))


def opening(text):
    return " ".join(text.partition("*)")[0].split())


def statement(sample):
    text = to_coq(check(sample())).partition("Theorem sensitivity_bounded : ")[2]
    return " ".join(text.partition("Proof.")[0].split())


def test_the_theorem_reads_like_the_problem():
    assert statement(samples.surd) == (
        "forall x y : R, x >= -1 / (2 * sqrt 2) -> x ^ 2 + y ^ 2 <= 1 -> sensitivity x y <= bound."
    )
    assert r"y <> 0 /\ x / y - 3 / y <= 0.25 -> x <= 2 \/ (x <= 3" in statement(samples.ratio)


@needs_coq
def test_the_file_stands_alone_on_the_axioms_of_the_reals(tmp_path):
    text = to_coq(check(stored("extension")))
    assert not re.search(r"\b(Admitted|admit|Axiom|Parameter)\b", text)
    assert "Print Assumptions design_efficiency." in text
    result = coqc(tmp_path, "Alone", text)
    assert_accepted(result)
    assert set(re.findall(r"^(\w+\.\w+)", result.stdout, re.MULTILINE)) <= AXIOMS_OF_THE_REALS
    assert result.stdout.count("ClassicalDedekindReals.sig_forall_dec") == 2


@needs_coq
def test_a_file_with_no_theorem_about_the_design_stands_alone(tmp_path):
    assert_accepted(coqc(tmp_path, "Alone", to_coq(check(samples.settings()))))


@needs_coq
@pytest.mark.parametrize("sample", samples.SAMPLES)
def test_coq_accepts_every_rule_with_no_margin_to_spare(run, sample):
    assert_accepted(run(to_coq(check(sample()))))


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
    assert_rejected(run(changed(to_coq(check(sample())), old, new)))


@needs_coq
def test_coq_accepts_the_solvers_proof_but_not_with_one_coefficient_changed(run, solved):
    text = to_coq(check(solved))
    assert_accepted(run(text))
    # The longest integer in the last identity is changed by a millionth of itself, or by 1.
    start, end = text.rindex("Definition squares_"), text.index("Definition sensitivity_bounded")
    in_squares, in_multiples = (
        list(re.compile(rf"(?<=\[)-?(?:0x[0-9a-f]+|[0-9]+)(?={after})").finditer(text, start, end))
        for after in (r"\][;\]]", r"\],")
    )
    found = in_squares or in_multiples
    entry = max(found, key=lambda match: abs(int(match[0], 0)))
    other = hex(int(entry[0], 0) + max(1, abs(int(entry[0], 0)) >> 20))
    assert_rejected(run(text[: entry.start()] + other + text[entry.end() :]))


# The theorem about the design.

LINE, SQUARE = {"x": (-1, 1)}, {"x": (-1, 1), "y": (-1, 1)}
SIMPLEX = dict.fromkeys("abc", (0, 1))
SOLVES = {
    "mixture": (SIMPLEX, {"constraints": ["a + b + c == 1", "a <= 0.7"], "model": 1}, {}),
    "plan": (SQUARE, {"model": 2}, {"runs": 6}),
    "roots": (LINE, {"model": 6}, {"exact": True}),
    "surds": ({"x": ("0", "sqrt(3)")}, {"model": 4}, {"exact": True}),
    "plant": ({"T": (150, 250), "S": (0.006, 0.01)}, {"model": 2}, {}),
    "weighted G": (LINE, {"model": 2, "weight": "2 + x", "criterion": "G"}, {}),
    "singular c": (LINE, {"model": 2, "criterion": {"c": [0, 1, 0]}}, {}),
    "plan for A": (LINE, {"model": 2, "criterion": "A"}, {"runs": 5}),
    "plan for G": (LINE, {"model": 2, "criterion": "G"}, {"runs": 4}),
    "dropped I": (SIMPLEX, {"constraints": ["a + b + c == 1"], "model": 1, "criterion": "I"}, {}),
}
STORED = ["augmented", "categories", "levels", "ratio", "atleast", "tally"]


@cache
def found(name):
    """The checked certificate of one of these problems, or a stored one."""
    if name not in SOLVES:
        return check(stored(name))
    factors, keys, options = SOLVES[name]
    return check(sd.solve(sd.Problem(factors, **keys), **options).certificate.document)


def assert_design_proven(run, checked):
    text = to_coq(checked)
    assert "Theorem design_efficiency :" in text
    assert "- design_efficiency:" in opening(text)
    assert_accepted(run(text))


@needs_coq
@pytest.mark.parametrize(
    "name",
    [*SOLVES, *(f"criterion-{c}" for c in "acgi"), *STORED],
)
def test_coq_proves_the_designs_efficiency(run, name):
    assert_design_proven(run, found(name))


def optimal_line(criterion, rows, bound, weights=("1/2", "1/2")):
    """A straight line on [0, 1], with its runs at the ends. Both ends must reach the bound."""
    document = certificate([ranged("x", "0", "1")], [], ["1", X], [["0"], ["1"]], rows, bound, [])
    curvature = sum(Fraction(c) * Fraction(row[1]) ** 2 for c, row in rows)
    document["proof"] = [squares([[]], [([0, 1], [(str(curvature), [1])])])]
    document["problem"]["criterion"] = criterion
    document["design"]["weights"] = list(weights)
    return document | {"claim": {"gap": "0"}}


AT_TWO = {"name": "c", "c": ["1", "2"]}
OPTIMA = {
    "G": ({"name": "G"}, [["2", ["1", "-1"]], ["2", ["0", "1"]]], "2"),
    "c": (AT_TWO, [["1", ["-1", "2"]]], "1", ("1/3", "2/3")),
    "I": (
        {"name": "I", "moments": [["1", "1/2"], ["1/2", "1/3"]]},
        [["1", ["1", "0"]], ["1/12", ["-2", "4"]]],
        "4/3",
    ),
    "singular I": (
        {"name": "I", "moments": [["1", "2"], ["2", "4"]]},
        [["1", ["-1", "2"]]],
        "1",
        ("1/3", "2/3"),
    ),
}


@needs_coq
@pytest.mark.parametrize("name", OPTIMA)
def test_coq_proves_a_gap_of_0_and_nothing_less(run, name):
    checked = check(optimal_line(*OPTIMA[name]))
    assert_design_proven(run, checked)
    less = changed(to_coq(checked), "gap : R := 0", "gap : R := -1 / 10 ^ 60")
    assert_rejected(run(less))


@needs_coq
@pytest.mark.parametrize(
    ("points", "weights"),
    [
        ([-1, 0, 1], ["1/3", "1/3", "0.334"]),
        ([-1, 0, "1.000000000000000000001"], ["1/3"] * 3),
        ([-1, 0, 1, 0], ["1/3", "2/3", "1/3", "-1/3"]),
    ],
    ids=["too much weight", "a point outside", "a negative weight"],
)
def test_coq_rejects_what_is_as_informative_but_no_design(run, points, weights):
    """The numbers for the last step are found afresh, so only `is_design` can fail."""
    design = Points([(Fraction(x),) for x in points], list(map(Fraction, weights)))
    text = to_coq(replace(check(samples.interval()), design=design))
    assert "Theorem design_efficiency" in text
    assert_rejected(run(text))


@needs_coq
@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("plan for A", "(1 / 5, [-1])", "(1 / 5, [-0.9])"),
        ("criterion-a", "(0.25, [-1]);\n   (0.5,", "(0.26, [-1]);\n   (0.49,"),
        ("criterion-c", "c := [0; 0; 1]", "c := [0; 1; 1]"),
        ("criterion-g", ":= [1; x; x ^ 2]", ":= [1; x; x ^ 3]"),
        ("extension", "(1 / 4, [root_2])", "(1 / 4, [root_1])"),
        ("prior", "(1 / 2, [1])", "(1 / 2, [0])"),
    ],
)
def test_coq_rejects_another_design_or_problem(run, name, old, new):
    assert_rejected(run(changed(to_coq(found(name)), old, new)))


@needs_coq
@pytest.mark.parametrize("name", ["plan", "plan for A", "plan for G"])
def test_coq_rejects_half_of_a_plans_gap(run, name):
    assert_rejected(run(changed(to_coq(found(name)), "gap : R := ", "gap : R := 1 / 2 * ")))


@needs_coq
def test_the_definitions_give_the_textbooks_values(run):
    sarrus = """
        Goal forall M, let m i j := M (Z.to_nat i) (Z.to_nat j) in det 3 M =
          m 0%Z 0%Z * m 1%Z 1%Z * m 2%Z 2%Z + m 0%Z 1%Z * m 1%Z 2%Z * m 2%Z 0%Z
          + m 0%Z 2%Z * m 1%Z 0%Z * m 2%Z 1%Z - m 0%Z 2%Z * m 1%Z 1%Z * m 2%Z 0%Z
          - m 0%Z 1%Z * m 1%Z 0%Z * m 2%Z 2%Z - m 0%Z 0%Z * m 1%Z 2%Z * m 2%Z 1%Z.
        Proof. intro. cbv - [Rplus Rmult Rminus IZR]. ring. Qed.
        Goal det p (information design) = 4 / 27.
        Proof. cbv - [Rplus Rmult Rminus Rdiv IZR]. field. Qed.
    """
    assert_accepted(run(to_coq(check(samples.interval())).partition("Print Ass")[0] + sarrus))
    # Elfving's variance for a prediction at 2 is (1 + 2)^2, and no other value will do.
    elfving = """
        Goal forall v, has_variance (information design) v -> v = 9.
        Proof.
          intros v (G & E & ->). unfold equal, p in E.
          generalize (E 0 0 ltac:(lia) ltac:(lia))%nat (E 1 0 ltac:(lia) ltac:(lia))%nat.
          cbv - [Rplus Rmult Rminus Rdiv IZR]. lra.
        Qed.
    """
    text = to_coq(check(optimal_line(*OPTIMA["c"])))
    assert_accepted(run(text.partition("Print Ass")[0] + elfving))


def test_the_definitions_and_the_theorem_fit_one_screen():
    text = to_coq(found("plan"))
    screen = text[text.rindex("Definition region") : text.rindex("Proof.")]
    assert len(screen.splitlines()) <= 32
    assert "Definition terms (x y : R) := [1; x; y; x ^ 2; x * y; y ^ 2]." in screen
    assert not re.search(r"\b[A-Z]\w+\.\w", screen.replace("Nat.ltb", ""))


# What is left to the Python checker.


@pytest.mark.parametrize(
    ("name", "reason"),
    [("criterion-e", "the criterion is E"), ("circle", "only by a box"), ("enclosure", "a box")],
)
def test_a_file_that_proves_less_says_so(name, reason):
    text, left = to_coq(found(name)), left_to_python(found(name))
    assert "design_efficiency" not in text
    assert "Theorem sensitivity_bounded" in text
    assert any(reason in phrase for phrase in left)
    assert all(phrase in opening(text).partition("Coq does not check")[2] for phrase in left)


def test_a_gap_of_1_gets_no_theorem_that_says_nothing():
    assert "design_efficiency" not in to_coq(check(samples.surd()))


def test_a_design_too_long_for_coq_leaves_the_inequality():
    points = [[["-1"], ["0"], ["1"]][i % 3] for i in range(2001)]
    document = samples.interval()
    document["design"] |= {"points": points, "weights": ["1/2001"] * 2001}
    assert "more than 2,000 points" in left_to_python(check(document))[1]
    assert "design_efficiency" not in to_coq(check(document))


def test_claims_beside_the_gap_are_left_to_python():
    assert left_to_python(check(samples.circle())) == []
    text = opening(to_coq(check(samples.circle())))
    assert "dropped_terms_depend" in text
    assert "Nothing that the certificate claims is left" in text
    (upper,), (moments,) = (left_to_python(check(stored(n))) for n in ("plan", "criterion-i"))
    assert "upper bound" in upper
    assert "K is the region's" in moments
    assert "dropped terms" in left_to_python(found("dropped I"))[-1]
    assert "the witness" in left_to_python(found("witness"))[-1]


@needs_coq
def test_an_enclosures_rounded_design_has_a_theorem_of_its_own(run):
    text = to_coq(found("enclosure"))
    assert "Theorem rounded_design_bound" in text
    assert_accepted(run(text))


# Many settings, and conditions that count.


def screening(count, size):
    """Factors at three levels and a category. The category and `size` others have effects."""
    names = [f"x{i}" for i in range(count)]
    factors = [{"name": name, "levels": ["-1", "0", "1"]} for name in names]
    runs = range(2 ** size.bit_length())
    signs = [[(-1) ** (run & (i % size + 1)).bit_count() for i in range(count)] for run in runs]

    def lemma(factor, fact, settings):
        proof = [{"rule": "settings", "factor": factor, "cells": [[squares()]] * settings}]
        return {"rule": "lemma", "polynomial": fact, "proof": proof}

    def square(variable):
        return polynomial((1,), (-1, *[0] * variable, 2))

    # The last term is the indicator of a category, less that of the other.
    arm = ["+", ["is", "arm", "new"], ["*", "-1", ["is", "arm", "old"]]]
    new, old = ([0] * (count + 1) + tail for tail in ([1], [0, 1]))
    fact = polynomial((1,), (-1, *new[:-1], 2), (-1, *old[:-1], 2), (2, *new, 1))
    lemmas = [*(lemma(i, square(i + 1), 3) for i in range(count)), lemma(count, fact, 2)]
    return certificate(
        [*factors, {"name": "arm", "categories": ["new", "old"]}],
        [],
        [*(["factor", name] for name in names[:size]), arm],
        [[*map(str, row), "new"] for row in signs],
        [["1", ["0"] * i + ["1"]] for i in range(size + 1)],
        str(size + 1),
        [*lemmas, squares([[]], [([j], [("1", [1])]) for j in (*range(size), count)])],
        claim={"gap": "0", "runs": len(runs)},
    )


@needs_coq
def test_coq_proves_a_plan_among_more_settings_than_could_be_listed(run):
    assert_design_proven(run, check(screening(100, 7)))


@needs_coq
def test_the_cases_of_a_count_are_numbered_as_those_of_its_alternatives(run):
    """Two of three factors are 0. The proof is written for the same condition in `and` and `or`."""
    a, b, c = (["<=", factor, "0"] for factor in (X, Y, Z))

    def cell(free):
        """The free factor is the one in no assumed inequality, and those are numbers 6 and 7."""
        zeros = [i for i in range(3) if i != free]
        sums = [([2 * free + 1], [("1", [1])]), ([2 * free, 2 * free + 1], [("1", [1])])]
        sums += [([2 * i, j], [("1", [1])]) for i, j in zip(zeros, (6, 7), strict=True)]
        return [squares([[]], sums)]

    inner = [{"rule": "cases", "choice": 1, "cells": [cell(2), cell(1)]}]
    document = certificate(
        [ranged(name, "0", "1") for name in "xyz"],
        [["or", ["and", a, ["or", b, c]], ["and", b, c]]],
        [X, Y, Z],
        [["1", "0", "0"], ["0", "1", "0"], ["0", "0", "1"]],
        [["1", ["0"] * i + ["1"]] for i in range(3)],
        "1",
        [{"rule": "cases", "choice": 0, "cells": [inner, cell(0)]}],
        claim={"gap": "0"},
    )
    checked = check(document)
    document["problem"]["constraints"] = [["atleast", 2, a, b, c]]
    text = to_coq(checked)
    assert "at_least 2 [x <= 0; y <= 0; z <= 0] ->" in text
    assert_design_proven(run, checked)
    assert_rejected(run(changed(text, "at_least 2", "at_least 1")))
    outside = Points([(1, 0, 0), (0, 1, 0), (0, 1, 1)], checked.design.weights)
    assert_rejected(run(to_coq(replace(checked, design=outside))))


def tallied(word, count, most, share=ONE):
    """A proof by `tally` that factors in [0, 1], of which some are 0, sum to at most `most`."""
    names = [f"x{i}" for i in range(count)]
    problem = certificate([ranged(name, "0", "1") for name in names], [], [], [[]], [], "1", [])
    problem = Statement(problem)
    notation = Notation(problem, Numbers(None))
    zeros = [["<=", ["factor", name], "0"] for name in names]
    texts = [*notation.hypotheses().texts, notation.condition([*word, *zeros])]
    writer = ProofWriter(notation.numbers, replace(notation.hypotheses(), texts=texts))

    def by(inequality):
        return f"Squares [[]] [Sum [{inequality}%nat] 1 [([1], [[1]])]] [] []"

    shares = [share - Polynomial.variable(i + 1) for i in range(count)]
    step = writer.tally(0, shares, [(by(2 * i + 1), by(2 * count)) for i in range(count)])
    assumed = "".join(f"Choose {k} (Assume (" for k in range(len(texts)))
    return f"""
        Import Checker. Local Open Scope Z_scope.
        Definition why := {assumed}{step} ({by(2 * count)}){"))" * len(texts)}.
        Lemma zero_is_root : is_root (Field [0; 1] 0 1) 0. Proof. unfold is_root; simpl; lra. Qed.
        Local Open Scope R_scope. {AT_LEAST}
        Goal forall {" ".join(names)} : R, {" -> ".join(texts)} -> {" + ".join(names)} <= {most}.
        Proof. certify zero_is_root (@nil frac) why. Qed.
    """


@needs_coq
@pytest.mark.parametrize(
    ("word", "count", "most"), [(["atleast", 50], 100, 50), (["or"], 3, 2), (["or"], 1, 0)]
)
def test_a_tally_bounds_a_sum_with_no_cases(run, word, count, most):
    assert_accepted(run(tallied(word, count, most)))


@needs_coq
@pytest.mark.parametrize(("most", "share"), [(1.999, ONE), (0, ONE * Fraction(1, 2))])
def test_a_tally_proves_no_more_than_its_shares_give(run, most, share):
    assert_rejected(run(tallied(["atleast", 2], 4, most, share)))

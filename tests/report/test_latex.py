import re
import shutil
import subprocess
from fractions import Fraction

import pytest

import symdesign
from symdesign.check.certificate import check
from symdesign.check.extensions.criteria import CRITERIA
from symdesign.check.extensions.field import Field
from symdesign.criteria import KINDS
from symdesign.errors import InputError
from symdesign.report.latex import to_latex
from symdesign.report.latex.formulas import exact, valued
from symdesign.report.latex.notation import Notation
from symdesign.report.latex.tables import rounded_column
from symdesign.report.latex.text import escaped
from tests.report import samples
from tests.report.conftest import PROBLEMS

needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")

DIGEST = "0123456789abcdef" * 4


def flat(document, **options):
    text = to_latex(check(document), **options)
    return " ".join(re.sub(r"\\allowbreak|\\penalty300", "", text).split())


def assert_compiles(folder, text):
    (folder / "paper.tex").write_text(text, encoding="ascii")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    log = subprocess.run(command, cwd=folder, capture_output=True, encoding="latin-1")
    assert log.returncode == 0, log.stdout[-1500:]
    assert not re.findall(r"Overfull.*|Rerun.*", log.stdout)


def crowded():
    """Many factors with long names, and numbers of 200 digits."""
    names = [f"WOLFRAM_MASS_{i}" for i in range(9)] + ["W" * 150]
    factors = [["factor", name] for name in names]
    tiny = f"1/{7**240}"
    return samples.tightened(
        samples.certificate(
            [samples.ranged(name, "-1", "1") for name in names],
            [[">=", ["+", *factors, ["*", *factors]], f"-{3**400}"]],
            ["1", ["*", *factors], ["+", tiny, *factors]],
            [[f"-{i}/{j + 41}" for j in range(10)] for i in range(40)],
            samples.ROWS,
            "1",
            [samples.squares()],
        )
    )


def test_a_small_exact_certificate_is_printed_whole():
    text = flat(samples.interval())
    assert r"\psi = 3 - \tfrac{9}{2} x^{2} + \tfrac{9}{2} x^{4}" in text
    assert r"g_{1} = 1 + x \ge 0" in text
    assert r"B - \psi = \tfrac{9}{2} x^{2} g_{1} g_{2}." in text
    assert r"\det M = \tfrac{4}{27}" in text
    assert r"\approx" not in text


def test_a_polynomial_is_factored_where_that_is_shorter():
    statement = check(samples.interval()).model.statement
    power = statement.expand(["*", "-2/3", ["^", ["+", samples.X, "-1/2"], 5]])
    assert Notation(statement).shortest(power)[0] == r"\tfrac{1}{48} (1 - 2 x)^{5}"


def test_a_large_certificate_is_summarised_and_named(solved):
    text = flat(solved, sha256=DIGEST)
    assert "only summarises" in text
    assert DIGEST in text
    assert r"\psi \approx" in text
    theorem_onward = text.partition("The result")[2]
    assert not re.search(r"= -?[0-9]+\.[0-9]", theorem_onward)


def test_the_printed_gap_is_rounded_against_the_design():
    document = samples.interval()
    document["claim"] = {"gap": "1.2301e-20"}
    assert r"at least $1 - 1.24 \cdot 10^{-20}$" in flat(document)
    document["claim"] = {"gap": "1/3"}
    assert "at least $0.6666666666$" in flat(document)


def test_a_rounded_number_has_no_equals_sign():
    assert valued("B", Fraction(2, 3)) == r"B = \tfrac{2}{3}"
    assert valued("B", 3 + Fraction(1, 10**40)) == r"B \approx 3"


def test_a_quadratic_field_is_written_with_its_root():
    golden = Field([Fraction(c) for c in (-1, -1, 1)], Fraction(-1), Fraction(0))
    assert exact(golden.number([0, 1]))[0] == r"-\tfrac{\sqrt{5} - 1}{2}"
    eight = Field([Fraction(c) for c in (-8, 0, 1)], Fraction(2), Fraction(3))
    assert exact(eight.number([1, -1]))[0] == r"1 - 2\,\sqrt{2}"


def test_a_column_keeps_close_values_apart():
    column = [1000 + Fraction(1, 3 * 10**6), 1000 + Fraction(2, 3 * 10**6)]
    assert rounded_column(column, 6) == ["1000.00000033", "1000.00000067"]


def test_names_stay_text():
    assert escaped(r"50% \é_温") == r"50\% \textbackslash{}\'{e}\_{[}U+6E29{]}"
    text = flat(samples.settings())
    assert text.count(r"\end{document}") == 1
    assert text.isascii()


def test_every_criterion_has_its_argument():
    assert set(CRITERIA) <= set(KINDS)


def test_a_digest_must_be_one():
    with pytest.raises(InputError, match="64 hexadecimal"):
        to_latex(check(samples.interval()), sha256=r"\input{x}")


@needs_tex
def test_the_solvers_certificates_compile_with_no_overfull_box(tmp_path, solved):
    assert_compiles(tmp_path, to_latex(check(solved), sha256=DIGEST))


@needs_tex
def test_fragments_fit_a_plain_article_side_by_side(tmp_path):
    documents = [sample() for sample in [*samples.SAMPLES, crowded, cubic, audit]]
    documents += other_criteria().values()
    fragments = [to_latex(check(each), fragment=True, sha256=DIGEST) for each in documents]
    packages = re.search(r"\\usepackage\{.*\}", fragments[0])[0]
    body = "\n".join(fragments)
    assert_compiles(
        tmp_path,
        f"\\documentclass{{article}}{packages}\\begin{{document}}\n{body}\\end{{document}}",
    )


def cubic():
    """The cubic model on [−1, 1]: equal weights at ±1 and at the roots of 5·t² − 1."""
    document = samples.interval()
    document["problem"]["terms"].append(["^", samples.X, 3])
    family = {
        "polynomial": ["-1/5", "0", "1"],
        "roots": [["-1", "0"], ["0", "1"]],
        "point": [["0", "1"]],
        "weight": ["1/4"],
    }
    ends = {"points": [["-1"], ["1"]], "weights": ["1/4", "1/4"]}
    document["design"] = {"kind": "extension", **ends, "families": [family]}
    rows = [["1"], ["0", "1"], ["-3", "0", "5"], ["0", "-13", "0", "15"]]
    weights = ["1", "5/3", "1/4", "1/12"]
    document["sensitivity"] = {
        "squares": list(map(list, zip(weights, rows, strict=True))),
        "bound": "4",
    }
    document["proof"] = [samples.squares([[], [0, 2]], [([0, 1], [("3/4", [1, -5])])])]
    return document


def audit():
    """Two runs added to two that were made, against a rival."""
    document = samples.interval()
    document["problem"]["prior"] = {"points": [["0"], ["1"]], "added": 2}
    document["design"] |= {"points": [["-1/2"], ["1"]], "weights": ["1/2", "1/2"]}
    document["rival"] = {"kind": "points", "points": [["-1"]], "weights": ["1"]}
    document["claim"] = {"gap": "0.9", "gap_lower": "0.25", "runs": 2, "digits": 30}
    return document


def other_criteria():
    moments = [["1", "0", "1/3"], ["0", "1/3", "0"], ["1/3", "0", "1/5"]]
    entries = {
        "c": {"c": ["1", "0", "0"]},
        "Ds": {"terms": [2]},
        "DA": {"contrasts": [["0", "1", "1"], ["0", "0", "1"]]},
        "phi": {"q": "-5/2"},
        "I": {"moments": moments},
    }
    documents = {name: samples.interval() for name in CRITERIA}
    for name, document in documents.items():
        document["problem"]["criterion"] = {"name": name, **entries.get(name, {})}
        document |= {"version": 2, "claim": {"gap": "1"}}
    return documents


def test_irrational_points_are_rounded_in_the_table_and_exact_below_it():
    text = flat(cubic())
    assert "The entries are rounded." in text
    assert "$0.4472136$" in text
    assert "$1 - 5 t^{2} = 0$" in text
    assert r"\langle x^{2} \rangle = \tfrac{3}{5}" in text
    assert r"\tfrac{3}{4} (1 - 5 x^{2})^{2} g_{1} g_{2}" in text


def test_a_plan_has_its_runs_its_prior_and_both_bounds():
    text = flat(audit())
    assert "at least $0.1$ and at most $0.75$" in text
    assert "does not prove that this plan is the best" in text
    assert r"$\theta = 2/4$" in text


def test_a_criterion_comes_with_its_data():
    texts = {name: flat(document) for name, document in other_criteria().items()}
    assert r"q = -\tfrac{5}{2}" in texts["phi"]
    assert r"\mathbf{c} = \bigl(1,\ 0,\ 0\bigr)" in texts["c"]
    assert r"$K$ is verified to be the region'{}s mean" in texts["I"]


@needs_tex
def test_an_enclosed_optimum_is_said_to_be_one(tmp_path):
    problem = symdesign.Problem.from_toml(PROBLEMS["polygon"])
    checked = check(symdesign.solve(problem, exact=True).certificate.document)
    text = " ".join(to_latex(checked).split())
    assert "exactly one D-optimal design" in text
    assert "not given in closed form" in text
    assert "$-0.35355339$" in text  # the vertex at −√2/4
    assert_compiles(tmp_path, to_latex(checked))


def test_the_solvers_closed_form_for_the_polygon_is_printed_whole():
    problem = symdesign.Problem.from_toml(PROBLEMS["polygon"]).replace(model=1)
    text = flat(symdesign.solve(problem, exact=True).certificate.document)
    assert r"$\tfrac{\sqrt{2}}{2}$ & $\tfrac{\sqrt{2}}{2}$ & $\tfrac{5}{16}$" in text
    assert r"\det M = \tfrac{81}{2048}" in text
    assert "Expanding both sides" in text
    assert r"\approx" not in text

import json
import re
import shutil
import subprocess
from fractions import Fraction
from functools import cache

import pytest
import sympy as sp

import symdesign
from symdesign.check.certificate import check
from symdesign.check.design import Points
from symdesign.check.extensions.criteria import CRITERIA
from symdesign.check.extensions.field import Field
from symdesign.criteria import KINDS
from symdesign.errors import InputError
from symdesign.report.latex import to_latex
from symdesign.report.latex.formulas import exact, valued
from symdesign.report.latex.notation import Notation
from symdesign.report.latex.tables import exact_column
from symdesign.report.latex.text import escaped, symbol_of
from symdesign.report.printed import listing
from tests.check.documents import NAMES, load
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
    halves = [Fraction(1, 2)] * 2
    shown = listing(Points([(x + Fraction(1, 7**30),) for x in column], halves), digits=2)
    assert exact_column([x for (x,) in shown.points]) == ["1000.00000033", "1000.00000067"]
    assert Fraction(33, 10**10) < shown.distance < Fraction(34, 10**10)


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
    documents += [*other_criteria().values(), *map(load, NAMES), two_level(), long_closed_form()]
    fragments = [
        to_latex(checked, fragment=True, short=short, sha256=DIGEST)
        for checked in map(check, documents)
        for short in (False, True)
    ]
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


def test_irrational_points_are_exact_in_the_one_table():
    text = flat(cubic())
    assert "The entries are exact." in text and text.count(r"\begin{tabular}") == 1
    assert r"$3\text{--}4$ & $t$ & $\tfrac{1}{4}$ & $1 - 5 t^{2} = 0$" in text
    assert r"$t \approx -0.4472136,\ 0.4472136$" in text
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
    assert r"$-\tfrac{\sqrt{2}}{4}$ & $-\tfrac{\sqrt{2}}{4}$" in text  # a vertex
    assert "Krawczyk, " in text.partition("References")[2]
    assert_compiles(tmp_path, to_latex(checked))


def test_the_solvers_closed_form_for_the_polygon_is_printed_whole():
    problem = symdesign.Problem.from_toml(PROBLEMS["polygon"]).replace(model=1)
    text = flat(symdesign.solve(problem, exact=True).certificate.document)
    assert r"$\tfrac{\sqrt{2}}{2}$ & $\tfrac{\sqrt{2}}{2}$ & $\tfrac{5}{16}$" in text
    assert r"\det M = \tfrac{81}{2048}" in text
    assert "Expanding both sides" in text
    assert r"\approx" not in text


@pytest.mark.parametrize("name", ["x_1", "x1", "alpha", "Omega", "beta_2", "xbar", "y_alpha", "t"])
def test_a_symbol_is_printed_as_sympy_prints_it(name):
    assert symbol_of(name) == sp.latex(sp.Symbol(name))


def named(*names, **more):
    factors = [samples.ranged(name, "0", "1") for name in names]
    point, rows = ["0"] * len(names), [["1", ["1"]]]
    return samples.certificate(factors, [], ["1"], [point], rows, "1", [samples.squares()], **more)


def test_no_two_things_share_a_symbol():
    names = ["x1", "x_1", "xi_2", "p", "mu", "alpha", "α", "chemical", "x__2"]
    notation = Notation(check(named(*names)).model.statement)
    assert list(notation.symbols.values()) == [
        *("x_{1}", r"\zeta_{2}", r"\xi_{2}", r"\mathsf{p}", r"\boldsymbol{\mu}", r"\alpha"),
        *(r"\zeta_{7}", r"\mathit{chemical}", r"\textit{x\_\_2}"),
    ]
    assert len(notation.legend) == 4
    cubic_field = {"polynomial": ["-2", "0", "0", "1"], "interval": ["1", "2"]}
    assert r"0 \le \boldsymbol{\alpha} \le 1" in flat(named("alpha", field=cubic_field))


def test_a_root_is_not_named_after_a_factor():
    document = json.loads(json.dumps(cubic()).replace('"x"', '"t"'))
    assert r"& $u$ & $\tfrac{1}{4}$ & $1 - 5 u^{2} = 0$" in flat(document)


def test_a_family_without_room_is_rounded_and_says_by_how_much():
    document = cubic() | {"claim": {"gap": "0.001"}}
    document["design"]["families"][0]["polynomial"][0] = f"-{7**800}/{5 * 7**800 + 1}"
    text = flat(document, short=True)
    assert r"each coordinate and weight of $\hat\mu$ is within $4.6 \cdot 10^{-9}$" in text
    assert "$0.4472136$" in text  # 1/√5 is 0.4472135955


def test_a_design_may_have_families_alone():
    document = cubic() | {"claim": {"gap": "0.9"}}
    ends = {"polynomial": ["-2/3", "0", "1"]}
    families = document["design"]["families"]
    document["design"] |= {"points": [], "weights": [], "families": [families[0] | ends, *families]}
    assert r"$1\text{--}2$ & $t$ & $\tfrac{1}{4}$ & $2 - 3 t^{2} = 0$" in flat(document)


def long_closed_form():
    """The line on an interval whose end is a fraction of 2 × 102 digits."""
    end = Fraction(7**120 + 1, 7**120)
    return samples.certificate(
        [samples.ranged("x", f"-{end}", str(end))],
        [],
        ["1", samples.X],
        [[f"-{end}"], [str(end)]],
        [["1", ["1"]], [str(1 / end**2), ["0", "1"]]],
        "2",
        [samples.squares([[]], [([0, 1], [(str(1 / end**2), [1])])])],
        claim={"gap": "0"},
    )


def test_a_long_closed_form_is_still_one_exact_table():
    text = flat(long_closed_form(), short=True)
    [table] = re.findall(r"\\begin\{tabular\}.*?\\end\{tabular\}", text)
    assert f"-{7**120 + 1}/{7**120}" in table.replace(" ", "")
    assert "rounded" not in text


@cache
def two_level():
    factors = {f"x{i}": symdesign.Levels([-1, 1]) for i in range(1, 12)}
    return symdesign.solve(symdesign.Problem(factors, model=1), runs=12).certificate.document


def test_many_factors_at_two_levels_are_printed_as_signs():
    text = flat(two_level(), short=True)
    assert r"x_{1}, \dots, x_{11} \in \{-1,\ 1\}" in text
    assert "all monomials of degree at most~1" in text
    rows = [re.findall(r"\{([-+])\}", row) for row in text.split(r"\\")]
    printed = sorted([int(f"{sign}1") for sign in row] for row in rows if row)
    assert printed == sorted(list(map(int, row)) for row in two_level()["design"]["points"])


def test_lemmas_on_the_levels_of_one_factor_are_only_listed():
    factors = {f"x{i}": symdesign.Levels([-1, 1]) for i in range(1, 31)}
    text = flat(symdesign.solve(symdesign.Problem(factors, model=1), runs=32).certificate.document)
    assert r"g_{30} = 1 - x_{30}^{2} \ge 0}." in text
    assert r"B - \psi = g_{1} + g_{2} + g_{3}" in text
    assert "On the part of" not in text


def test_a_count_is_printed_as_one_and_its_tally_explained():
    assert r"\text{at least 2 of}" in flat(load("atleast"))
    assert "shares sum to at least~$k$" in flat(load("tally"))
    assert "shares" not in flat(load("atleast"))


@pytest.mark.parametrize("name", NAMES)
def test_only_an_optimum_has_a_star_and_each_form_names_its_sources(name):
    checked = check(load(name))
    for short in (False, True):
        text = " ".join(to_latex(checked, short=short, sha256=DIGEST).split())
        assert (r"\mu^*" in text) == bool(checked.gap == 0 or checked.enclosure)
        assert (r"Let $\mu^*$ be" in text) == (checked.gap == 0)
        assert f"symdesign~{symdesign.__version__}" in text
        assert DIGEST in text and "J.~Kiefer" in text


def test_a_refutation_is_a_theorem_with_its_witness():
    """Under weights of 1/4, 1/2, 1/4 the parabola's Christoffel polynomial is 4 at the ends."""
    document = samples.interval() | {"version": 2, "witness": {"point": ["1"]}}
    document["design"]["weights"], document["claim"] = ["1/4", "1/2", "1/4"], {"gap": "0.1"}
    text = flat(document)
    theorem = text.partition("Theorem.")[2].partition(r"\begin{center}")[0]
    assert r"$\hat\mu$ is not D-optimal. The witness is the point $x^* = 1$" in theorem
    assert r"\psi(x^*) - 3 \ge 1 > 0" in theorem
    assert "The identity" not in text


def test_a_design_too_long_to_list_is_named_by_the_certificate():
    document = samples.interval()
    document["design"] |= {
        "points": [[f"{i}/65"] for i in range(-65, 65)],
        "weights": ["1/130"] * 130,
    }
    document["claim"] = {"gap": "0.5"}
    assert "that the certificate stores. The table shows the first 16" in flat(document, short=True)
    assert "$130$ &" in flat(document)


@needs_tex
def test_the_short_form_takes_half_a_page(tmp_path, solved):
    text = to_latex(check(solved), short=True, sha256=DIGEST)
    probe = r"\par\ifdim\pagetotal>0.5\textheight\errmessage{long}\fi\end{document}"
    assert_compiles(tmp_path, text.replace(r"\end{document}", probe))

"""A certificate as one self-contained file for Coq."""

import textwrap
from collections.abc import Sequence
from fractions import Fraction
from importlib.resources import files

from symdesign.check.certificate import Checked, check
from symdesign.check.proof import Context
from symdesign.check.theorem import ATOM
from symdesign.errors import InputError
from symdesign.report.coq.coverage import Coverage, coverage
from symdesign.report.coq.data import Numbers, ProofWriter, listed
from symdesign.report.coq.design import DesignTheorem
from symdesign.report.coq.statement import (
    AT_LEAST,
    Notation,
    added,
    comment_text,
    in_alpha,
    raised,
    rational,
    times,
)
from symdesign.wording import wrapped

LINE = 100
ALPHA_BITS = 256  # the least precision at which the Python checker looks at α

# Coq 8.16 knows the standard library as `Coq`, and Rocq 9 as `Stdlib`. Both find it with no prefix,
# though Rocq warns of that.
IMPORTS = """\
Set Warnings "-deprecated".
Require Import Bool Arith List ZArith QArith Qreals Reals Lia Lra.
Require Import Classical_Prop FunctionalExtensionality.
Import ListNotations."""
LIBRARY = ("checker", "matrices", "determinant", "points", "efficiency")


def to_coq(checked: Checked) -> str:
    """The text of a Coq file that proves the design's efficiency, or as much of that as it can.

    The file needs only Coq's standard library. Its opening comment says what Coq checks, and what
    is left to the Python checker.
    """
    document, statement = checked.document, checked.model.statement
    if statement.candidates == []:
        raise InputError("the export to Coq needs at least one candidate")
    numbers, covered = Numbers(statement.field), coverage(checked)
    notation = Notation(statement, numbers)
    hypotheses = notation.hypotheses()
    definitions, conclusions = _claims(checked, notation)
    design = covered.evidence and DesignTheorem(checked, notation, hypotheses, covered.evidence)
    proofs = {
        "weight_nonnegative": document.get("weight_proof"),
        "dropped_terms_depend": document.get("dropped", {}).get("proof"),
        "sensitivity_bounded": document["proof"],
    }
    writer, region = ProofWriter(numbers, hypotheses), Context.root(statement)
    data = [f"Definition {name} :=\n{writer.write(proofs[name], region)}." for name in conclusions]
    hints = f"Definition hints : list frac := {listed(map(numbers.polynomial, notation.hints))}."
    theorems = [
        _theorem(name, notation.names, hypotheses.texts, text) for name, text in conclusions.items()
    ]
    bits = max(_alpha_bits(checked), design.bits if design else 0)
    data = [f"Definition numbers := {numbers.definition(bits)}.", hints, *writer.definitions, *data]
    computed, names = {"has_root": "changes_sign numbers"}, list(conclusions)
    if design:
        data += design.data()
        computed["has_roots"] = "Points.has_roots numbers algebraic"
        names.append(covered.theorem)
        theorems += ["(** ** The design *)", *map(_broken, design.design())]
        theorems += ["(** ** The problem, and the theorem about the design *)"]
        theorems += map(_broken, [*design.definitions, design.theorem(covered.theorem)])
    blocks = [
        _opening(covered, notation, list(conclusions)),
        "(** * Part 1. A checker for certificates, proven sound *)",
        library(LIBRARY if design else LIBRARY[:1]),
        "(** * Part 2. The certificate *)",
        "Module Certificate.\nImport Checker.\nLocal Open Scope Z_scope.",
        *map(_wrapped, data),
        *(
            f"Lemma {name} : {test} = true.\nProof. vm_cast_no_check (eq_refl true). Qed."
            for name, test in computed.items()
        ),
        "End Certificate.",
        "(** * Part 3. The theorems *)",
        "Local Open Scope R_scope.",
        *_alpha(numbers),
        *[AT_LEAST] * any("at_least " in text for text in hypotheses.texts),
        *map(_wrapped, definitions),
        *theorems,
        "\n".join(f"Print Assumptions {name}." for name in names),
    ]
    return "\n\n".join(blocks) + "\n"


def left_to_python(checked: Checked) -> list[str]:
    """What the certificate claims and its Coq file does not prove, as phrases, if anything."""
    return coverage(checked).left


def library(modules: Sequence[str] = LIBRARY) -> str:
    """The part of a file that is the same for all certificates."""
    texts = (files(__name__).joinpath(f"{name}.v").read_text(encoding="ascii") for name in modules)
    return "\n\n".join([IMPORTS, *map(str.strip, texts)])


def _alpha_bits(checked: Checked) -> int:
    """The precision of α that the signs in this certificate took, measured on a fresh check."""
    if checked.model.statement.field is None:
        return 0
    field = check(checked.document).model.statement.field
    return (field.finest_bits if field else 0) or ALPHA_BITS


def _claims(checked: Checked, notation: Notation) -> tuple[list[str], dict[str, str]]:
    """The definitions, and the conclusion of each theorem by its name."""
    model, sensitivity, problem = checked.model, checked.sensitivity, checked.document["problem"]
    terms = [notation.expression(term) for term in problem["terms"]]
    kept, variables = [terms[i] for i in model.kept], " ".join(notation.names)
    squares = [
        times(notation.number(weight), raised(notation.combination(row, kept), 2))
        for weight, row in zip(sensitivity.weights, sensitivity.rows, strict=True)
    ]
    form = "\n+ ".join(text for text, _ in squares) or "0"
    conclusions = {}
    if "weight" in problem:
        weight = notation.expression(problem["weight"])
        form = times(weight, (f"(\n{form})", ATOM))[0]
        conclusions["weight_nonnegative"] = f"0 <= {weight[0]}"
    if model.dropped:
        misfits = [
            raised(notation.combination([Fraction(1), *(-c for c in row)], [terms[i], *kept]), 2)
            for i, row in model.dropped.items()
        ]
        conclusions["dropped_terms_depend"] = f"{added(misfits)[0]} <= 0"
    conclusions["sensitivity_bounded"] = f"sensitivity {variables} <= bound"
    return [
        f"Definition sensitivity ({variables} : R) : R :=\n{form}.",
        f"Definition bound : R := {notation.number(sensitivity.bound)[0]}.",
    ], conclusions


def _alpha(numbers: Numbers) -> list[str]:
    """The definition of `alpha`, and a lemma that tells a reader which number it is."""
    root = "(Checker.root Certificate.numbers Certificate.has_root)"
    blocks = [
        f"Definition alpha : R := proj1_sig {root}.",
        "Lemma alpha_is_root : Checker.is_root Certificate.numbers alpha.\n"
        f"Proof. exact (proj2_sig {root}). Qed.",
    ]
    if numbers.field is None:
        return ["(* All numbers are rational: alpha serves only the checker. *)", *blocks]
    low, high = (rational(end * numbers.lead)[0] for end in numbers.field.interval)
    equation = in_alpha(map(Fraction, numbers.modulus))[0]
    if numbers.lead != 1:
        blocks.insert(0, _comment([f"alpha is {numbers.lead} times the certificate's generator."]))
    return [
        *blocks,
        _wrapped(f"Lemma alpha_spec : {equation} = 0 /\\ {low} < alpha < {high}.") + "\nProof.\n"
        "  generalize alpha_is_root. generalize alpha.\n"
        "  unfold Checker.is_root, Certificate.numbers.\n"
        "  cbn [Checker.horner Checker.modulus Checker.centre Checker.scale].\n"
        "  intros t [E I]. split; [rewrite <- E; ring|clear E; lra].\nQed.",
    ]


def _theorem(name: str, variables: Sequence[str], hypotheses: Sequence[str], claim: str) -> str:
    lines = [f"Theorem {name} : forall {' '.join(variables)} : R,"]
    lines += [*(f"{text} ->" for text in hypotheses), f"{claim}."]
    return _wrapped("\n".join(lines)) + (
        "\nProof.\n  cbv beta delta [sensitivity bound].\n"
        f"  Checker.certify alpha_is_root Certificate.hints Certificate.{name}.\nQed."
    )


def _opening(covered: Coverage, notation: Notation, theorems: Sequence[str]) -> str:
    meanings = {
        "weight_nonnegative": "a run's precision is nonnegative on the region",
        "dropped_terms_depend": "on the region, the dropped terms are combinations of the others",
        "sensitivity_bounded": "at every real point that meets the problem's constraints, the "
        "sensitivity, a sum of weighted squares of combinations of the model's terms (times a "
        "run's precision, if the problem has one), is at most the bound",
    }
    proven = [f"{name}: {meanings[name]}" for name in theorems]
    if covered.evidence:
        proven.append(
            f"{covered.theorem}: the design's points lie in the region, its weights are a "
            "distribution, and no design on the region beats it by more than the stated gap allows"
        )
    paragraphs = [
        "A certificate of symdesign, for Coq and its standard library. Run coqc on this file. "
        "To see what it proves, read Part 3, at the end.",
        "Coq checks:",
        *_items(proven),
        "It assumes only the axioms of the standard library's real numbers, which it prints.",
    ]
    if covered.left:
        paragraphs.append(
            "Coq does not check, and leaves to the Python checker (symdesign verify):"
        )
        paragraphs += _items(list(map(comment_text, covered.left)))
    else:
        paragraphs.append("Nothing that the certificate claims is left to the Python checker.")
    if any(factor.categories for factor in notation.statement.factors.values()):
        paragraphs.append("Each category has a variable that is 1 where it is chosen, and else 0.")
    paragraphs += [
        f"{name} stands for: {comment_text(label)}"
        for name, label in zip(notation.names, notation.labels, strict=True)
        if name != label
    ]
    return _comment(paragraphs)


def _items(phrases: Sequence[str]) -> list[str]:
    return [*(f"- {phrase};" for phrase in phrases[:-1]), f"- {phrases[-1]}."]


def _comment(paragraphs: Sequence[str]) -> str:
    text = ""
    for paragraph in paragraphs:
        item = paragraph.startswith("- ")
        lines = textwrap.wrap(paragraph, LINE - 6, subsequent_indent="  " if item else "")
        text += ("" if item else "\n") + "".join(f"   {line}\n" for line in lines)
    return f"(* {text.strip()} *)"


def _wrapped(text: str) -> str:
    """A sentence with all lines but the first indented, and broken at spaces."""
    return _broken(text.replace("\n", "\n  "))


def _broken(text: str) -> str:
    return wrapped(text, LINE, "    ")

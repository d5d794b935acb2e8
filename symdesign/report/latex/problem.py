"""The section that states the problem."""

from collections.abc import Sequence
from itertools import groupby
from math import comb
from typing import Any

from symdesign.check.statement import Point
from symdesign.report.latex.formulas import (
    breakable,
    display_list,
    exact,
    in_powers,
    listed,
    surd,
    valued,
)
from symdesign.report.latex.notation import Notation, run_of
from symdesign.report.latex.paper import Paper
from symdesign.report.latex.tables import point_table
from symdesign.report.latex.text import escaped
from symdesign.wording import counted

SHOWN_MATRIX = 10  # rows of a matrix that the problem gives
SHORT_MATRIX, SHORT_POINTS, SHORT_TERMS = 4, 12, 10  # the most that the short form spells out


def problem_section(paper: Paper) -> str:
    """The region, the model and the criterion."""
    parts = _region(paper), _model(paper), _criterion(paper)
    if paper.short:
        return paper.section("", "\n".join([r"\textbf{Problem.}", *parts]))
    return paper.section("The problem", *parts)


def _formulas(paper: Paper, *lines: str) -> str:
    """Formulas that end a sentence: displayed, or in the short form run into the text."""
    if paper.short:
        return "; ".join(f"${breakable(line)}$" for line in lines) + "."
    return display_list(lines)


def _given_points(paper: Paper, points: Sequence[Point]) -> str:
    if paper.short and len(points) > SHORT_POINTS:
        return "They are in the certificate."
    return point_table(paper.notation, points)


def _region(paper: Paper) -> str:
    notation, statement = paper.notation, paper.checked.model.statement
    problem, symbols = statement.problem, list(notation.symbols.values())
    point = symbols[0] if len(symbols) == 1 else rf"\mathbf{{x}} = ({run_of(symbols)})"
    conditions = _factors(notation, problem["factors"])
    conditions += map(notation.constraint, problem["constraints"])
    kind = "points" if statement.candidates is None else "candidates"
    text = rf"The region $\mathcal X$ is the set of {kind} ${point}$"
    if conditions:
        text += f" with\n{_formulas(paper, *conditions)}\n"
    else:
        text += ". "
    sentences = list(notation.legend)
    if any(factor.categories for factor in statement.factors.values()):
        sentences.append("A condition in square brackets is 1 where it holds, and 0 elsewhere.")
    if statement.field and surd(statement.field) is None:
        low, high = (exact(end)[0] for end in statement.field.interval)
        equation = in_powers(statement.field.polynomial, r"\alpha")[0]
        near = valued(r"\alpha", statement.field.number([0, 1]), bits=0)
        sentences.append(
            f"Throughout, ${near}$ is the only real number with\n"
            + _formulas(paper, f"{equation} = 0", rf"{low} < \alpha < {high}")
        )
    if statement.candidates is not None:
        sentences.append(f"The problem lists {counted(len(statement.candidates), 'candidate')}.")
        sentences.append(_given_points(paper, statement.candidates))
    return (text + "\n".join(sentences)).strip()


def _factors(notation: Notation, entries: list[dict[str, Any]]) -> list[str]:
    """Each factor's range or settings. Three or more in a row that are alike share a formula."""
    formulas = []
    for _, group in groupby(entries, lambda entry: entry | {"name": ""}):
        alike = list(group)
        symbols = [notation.symbols[entry["name"]] for entry in alike]
        subjects = symbols if len(alike) < 3 else [run_of(symbols)]
        formulas += [_factor(notation, alike[0], subject) for subject in subjects]
    return list(filter(None, formulas))


def _factor(notation: Notation, entry: dict[str, Any], symbol: str) -> str:
    if "range" in entry:
        low, high = (end and notation.expression(end)[0] for end in entry["range"])
        return r" \le ".join(filter(None, (low, symbol, high))) if low or high else ""
    values = [notation.expression(level)[0] for level in entry.get("levels", ())]
    values += [notation.categories[name] for name in entry.get("categories", ())]
    return rf"{symbol} \in \{{{listed(values)}\}}"


def _full_degree(paper: Paper) -> int | None:
    """The degree, if the terms are all monomials up to one, and their order does not matter."""
    model = paper.checked.model
    statement, degree = model.statement, max(term.degree for term in model.terms)
    if {"c", "contrasts", "moments"} & set(statement.problem["criterion"]):
        return None
    if any(factor.categories for factor in statement.factors.values()):
        return None
    are_monomials = all(list(term.coefficients().values()) == [1] for term in model.terms)
    count = comb(len(statement.factors) + degree, degree)
    return degree if are_monomials and len(set(model.terms)) == model.size == count else None


def _model(paper: Paper) -> str:
    model, problem = paper.checked.model, paper.checked.document["problem"]
    terms = [paper.notation.expression(term)[0] for term in problem["terms"]]
    kept = listed(terms[i] for i in model.kept)
    lines = [
        f"The model has $p = {model.size}$ {'term' if model.size == 1 else 'terms'},",
        _formulas(paper, rf"\Phi = \bigl({kept}\bigr)^{{\mathsf T}}"),
    ]
    if paper.short and model.size > SHORT_TERMS and (degree := _full_degree(paper)):
        lines[1] = rf"the vector $\Phi$ of all monomials of degree at most~{degree}."
    if model.dropped:
        dropped = listed(terms[i] for i in model.dropped)
        lines.append(
            r"On $\mathcal X$ the following are linear combinations of these, and are left out:"
        )
        lines.append(_formulas(paper, dropped))
    if "weight" in problem:
        lines.append(r"The precision of one run, which is nonnegative on $\mathcal X$, is")
        lines.append(
            _formulas(paper, rf"\lambda = {paper.notation.expression(problem['weight'])[0]}")
        )
    return "\n".join(lines)


def _data(paper: Paper) -> list[str]:
    """What the problem gives with its criterion."""
    problem, write = paper.checked.document["problem"], paper.notation.expression
    entry = problem["criterion"]

    def vector(expressions: list[Any]) -> str:
        return rf"\bigl({listed(write(expression)[0] for expression in expressions)}\bigr)"

    if "q" in entry:
        return [f"Here $q = {write(entry['q'])[0]}$."]
    if "terms" in entry:
        chosen = listed(write(problem["terms"][i])[0] for i in entry["terms"])
        return ["The terms of interest are", _formulas(paper, chosen)]
    every = (
        ", with entries for the terms left out, which are then ignored,"
        if paper.checked.model.dropped
        else ""
    )
    if "c" in entry:
        return [
            f"The problem gives{every}",
            _formulas(paper, rf"\mathbf{{c}} = {vector(entry['c'])}"),
        ]
    if "contrasts" in entry:
        return [f"The rows of $A$ are{every}", _formulas(paper, *map(vector, entry["contrasts"]))]
    if "moments" not in entry:
        return []
    # The checker's last sentence says whether it has verified the matrix.
    verdict = escaped(paper.checked.criterion.description.rpartition(". ")[2])
    verdict = verdict.replace(escaped("ΦΦᵀ"), r"$\Phi\Phi^{\mathsf T}$").replace("K ", "$K$ ")
    if len(entry["moments"]) > (SHORT_MATRIX if paper.short else SHOWN_MATRIX):
        return [f"{verdict}. Its entries are in the certificate."]
    return [f"{verdict}. Its rows are{every}", _formulas(paper, *map(vector, entry["moments"]))]


def _criterion(paper: Paper) -> str:
    statement, argument = paper.checked.model.statement, paper.argument
    products = rf"{paper.weight}\Phi\Phi^{{\mathsf T}}"
    mean = rf"\int {products}\,d\mu"
    lines = [r"A \emph{design} is a probability measure $\mu$ on $\mathcal X$."]
    if statement.prior:
        made = len(statement.prior)
        lines += [
            f"It spreads {counted(statement.added, 'new run')}, after {made:,} already made.",
            _given_points(paper, statement.prior),
            rf"With $M_0$ the mean of ${products}$ over these, and their share "
            rf"$\theta = {made}/{made + statement.added}$, the information matrix is "
            rf"$M = \theta M_0 + (1 - \theta) {mean}$.",
        ]
    else:
        lines.append(f"Its information matrix is $M = {mean}$.")
    return "\n".join(
        [
            *lines,
            f"The {argument.letter}-criterion asks for the largest value of",
            _formulas(paper, rf"\varphi(M) = {argument.worth}"),
            # A meaning without a formula defines nothing, and the short form can do without it.
            *[argument.meaning] * (not paper.short or "$" in argument.meaning),
            *_data(paper),
            r"The \emph{efficiency} of a design is its value of $\varphi$ over the largest that "
            "any design attains.",
        ]
    )

"""The design that the theorem is about: its points, its families of points, and its moments."""

import decimal

from symdesign.check.design import Points
from symdesign.check.extensions.enclosed_points import EnclosedPoint
from symdesign.check.extensions.families import TINY, Families, Family, coefficients_in_t
from symdesign.check.numbers import exactly
from symdesign.check.polynomial import Polynomial
from symdesign.check.theorem import ATOM, point_entries
from symdesign.errors import InputError
from symdesign.report.latex.formulas import ONE, about, added, display, exact, raised, times, valued
from symdesign.report.latex.notation import primitive_part
from symdesign.report.latex.paper import SHOWN_TERMS, WHOLE_BITS, Paper
from symdesign.report.latex.tables import fits, point_table
from symdesign.report.listings import information_monomials, point_rows
from symdesign.wording import counted

SPACED = r",\allowbreak\qquad "


def design_text(paper: Paper) -> str:
    """Sentences and tables."""
    design = paper.checked.design
    if isinstance(design, Points):
        return _points(paper, design)
    if not isinstance(design, Families):
        raise InputError("the export to LaTeX does not cover this kind of design")
    near = design.approximate()
    parts = [_opening(near), point_table(paper.notation, near.points, near.weights, near=True)]
    if design.has_tiny:
        parts.append(f"A 0 is at most ${about(TINY, 2, decimal.ROUND_CEILING)[0]}$ in size.")
    if not paper.small:
        return "\n".join([*parts, "The certificate gives them exactly, by roots of polynomials."])
    if design.plain.points:
        count = len(design.plain.points)
        parts.append(f"In closed form, the first {'is' if count == 1 else f'{count} are'}")
        parts.append(_exact_rows(paper, design.plain))
    atoms: dict[Polynomial, list[str]] = {}
    for family, weight in design.families:
        equation = primitive_part(family.polynomial)[1]
        atoms.setdefault(equation, []).append(_family(paper, family, weight))
    for equation, lines in atoms.items():
        parts += ["Each root $t$ of", display(f"{_in_t(equation)} = 0")]
        parts += ["is real, and gives", _rows(lines)]
    return "\n".join([*parts, _moments(paper)])


def _opening(design: Points) -> str:
    count = counted(len(design.points), "point")
    return rf"The design puts the weights $w_i$ on {count} of $\mathcal X$."


def _points(paper: Paper, design: Points) -> str:
    runs, text = paper.checked.document["claim"].get("runs", 0), _opening(design)
    if runs:
        count = counted(len(design.points), "point")
        text = rf"The design has {count} of $\mathcal X$, weighted by their numbers of runs."
    if radii := [max(p.radii) for p in design.points if isinstance(p, EnclosedPoint)]:
        reach = about(max(radii), 2, decimal.ROUND_CEILING)[0]
        text += (
            f" For {len(radii):,} of them, on curved boundaries, the certificate stores a point "
            f"nearby, and proves that a point of $\\mathcal X$ lies within ${reach}$ of it in each "
            "coordinate."
        )
    rows = point_table(paper.notation, design.points, design.weights, runs, complete=paper.small)
    numbers = [n for point in design.points if isinstance(point, tuple) for n in point]
    if paper.small and not all(map(fits, [*numbers, *design.weights])):
        rows += f"\nIn closed form they are\n{_exact_rows(paper, design)}"
    return f"{text}\n{rows}"


def _atom(paper: Paper, entries: list[str], weight: str) -> str:
    symbols = [*paper.notation.symbols.values(), "w"]
    return SPACED.join(f"{a} = {b}" for a, b in zip(symbols, [*entries, weight], strict=True))


def _exact_rows(paper: Paper, design: Points) -> str:
    lines = []
    rows = point_rows(paper.notation.statement, design.points)
    for row, weight in zip(rows, design.weights, strict=True):
        entries = [paper.notation.categories[e] if isinstance(e, str) else exact(e)[0] for e in row]
        lines.append(_atom(paper, entries, exact(weight)[0]))
    return _rows(lines)


def _rows(lines: list[str]) -> str:
    return display(*(f"{line};" for line in lines[:-1]), f"{lines[-1]}.")


def _in_t(polynomial: Polynomial) -> str:
    pairs = enumerate(coefficients_in_t(polynomial))
    terms = [times(exact(c), raised(("t", ATOM), e) if e else ONE) for e, c in pairs if c != 0]
    return added(terms)[0]


def _family(paper: Paper, family: Family, weight: Polynomial) -> str:
    statement = paper.notation.statement
    settings = point_entries(statement, tuple(x.constant for x in family.coordinates))
    entries = [
        paper.notation.categories[setting]
        if isinstance(setting, str)
        else _in_t(family.coordinates[factor.variables[0] - 1])
        for factor, setting in zip(statement.factors.values(), settings, strict=True)
    ]
    return _atom(paper, entries, _in_t(weight))


def _moments(paper: Paper) -> str:
    """The moments that make up the information matrix."""
    needed = [monomial for monomial in information_monomials(paper.checked.model) if monomial]
    moments = paper.checked.design.moments(needed, exactly)
    nonzero = [(m, value) for m, value in moments.items() if value != 0]
    if not nonzero:
        return ""
    entries = [
        valued(rf"\langle {paper.notation.monomial(m)[0]} \rangle", value, WHOLE_BITS)
        for m, value in nonzero[:SHOWN_TERMS]
    ]
    others = f"{len(nonzero) - len(entries):,} more are not shown."
    if len(nonzero) == len(entries):
        others = "The other moments in $M$ are 0." if len(nonzero) < len(moments) else ""
    return (
        "Sums over the roots follow from Newton's identities. So the moments "
        r"$\langle f \rangle = \int f\,d\mu^*$ are"
        "\n" + display(SPACED.join(entries) + ".") + f"\n{others}"
    )

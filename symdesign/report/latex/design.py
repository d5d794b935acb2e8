"""The design that the theorem is about, as one table."""

from collections.abc import Iterator

from symdesign.algebra.monomials import information_monomials
from symdesign.algebra.notation import centres
from symdesign.check.design import Points
from symdesign.check.extensions.families import TINY, Families, T, coefficients_in_t
from symdesign.check.numbers import exactly
from symdesign.check.polynomial import Polynomial
from symdesign.check.theorem import point_entries
from symdesign.report.latex.formulas import (
    SPACED,
    about,
    display,
    in_powers,
    listed,
    rounded_up,
    valued,
)
from symdesign.report.latex.notation import Notation, primitive_part
from symdesign.report.latex.paper import SHOWN_TERMS, WHOLE_BITS, Paper
from symdesign.report.latex.tables import BLOCK_LINES, columns_of, has_room, in_signs, table
from symdesign.report.printed import Listing


def root_symbol(notation: Notation) -> str:
    """The letter for a root of a family's polynomial."""
    return notation.free("t", "u", r"\zeta")


def _family_rows(notation: Notation, design: Families) -> Iterator[list[str]]:
    statement, last = notation.statement, len(design.plain.points)

    def in_root(polynomial: Polynomial) -> str:
        return in_powers(coefficients_in_t(polynomial), root_symbol(notation))[0]

    for family, weight in design.families:
        settings = point_entries(statement, tuple(x.constant for x in family.coordinates))
        entries = [
            notation.categories[setting]
            if isinstance(setting, str)
            else in_root(family.coordinates[factor.variables[0] - 1])
            for factor, setting in zip(statement.factors.values(), settings, strict=True)
        ]
        first, last = last + 1, last + family.size
        numbers = rf"{first}\text{{--}}{last}" if last > first else str(first)
        equation = f"{in_root(primitive_part(family.polynomial)[1])} = 0"
        yield [numbers, *entries, in_root(weight), equation]


def family_table(notation: Notation, design: Points | Families) -> str:
    """A row for each point of the field, and one for each family. Empty if there is no room."""
    if isinstance(design, Points):
        return ""
    plain = Listing(centres(design.plain.points), design.plain.weights)
    rows = [
        ["i", *notation.symbols.values(), "w_i", r"\text{where}"],
        *(
            [*row, "{}"]
            for row in list(zip(*columns_of(notation, plain, fractions=True), strict=False))[1:]
        ),
        *_family_rows(notation, design),
    ]
    if not all(has_room(entry) for row in rows for entry in row):
        return ""
    return table(list(zip(*rows, strict=True)))


def listed_table(paper: Paper) -> str:
    """The design point by point, or the first points of one that is too long."""
    runs, most = paper.checked.document["claim"].get("runs", 0), None
    if not paper.is_listed:
        most = BLOCK_LINES
    columns = columns_of(paper.notation, paper.listing, runs, paper.checked.gap == 0, most)
    if signs := in_signs(columns, len(paper.notation.symbols)):
        return f"The signs stand for $\\pm 1$, one for each factor in order.\n{table(signs)}"
    return table(columns)


def family_remarks(paper: Paper, design: Families) -> str:
    """Where the roots lie, and the moments that make up the information matrix."""
    first = {primitive_part(family.polynomial)[1]: family for family, _ in design.families}
    values = [[root.shown(T) for root in family.roots] for family in first.values()]
    groups = [listed("0" if v is None else about(v)[0] for v in roots) for roots in values]
    symbol = root_symbol(paper.notation)
    sentences = ["The roots are " + "; ".join(rf"${symbol} \approx {g}$" for g in groups) + "."]
    if any(v is None for roots in values for v in roots):
        sentences.append(f"A 0 is at most ${rounded_up(TINY)}$ in size.")
    return "\n".join([*sentences, _moments(paper)])


def _moments(paper: Paper) -> str:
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
        rf"$\langle f \rangle = \int f\,d{paper.design}$ are"
        "\n" + display(SPACED.join(entries) + ".") + f"\n{others}"
    )

"""Tables of points, cut to fit the page."""

import re
from collections.abc import Sequence
from fractions import Fraction
from math import ceil

from symdesign.algebra.notation import point_rows, write_rational
from symdesign.check.design import Points
from symdesign.check.numbers import Number
from symdesign.check.statement import Point
from symdesign.report.latex.formulas import breakable, exact, rounded_up, scientific
from symdesign.report.latex.notation import Notation
from symdesign.report.page import aligned
from symdesign.report.printed import Listing, listing

SHOWN_ROWS = 120  # of a table that the problem gives
BLOCK_LINES = 16  # a longer table is cut, so that it can run over to the next page
TABLE_WIDTH = 72  # in digits: a little less than the narrowest line of LaTeX's standard classes
COLUMN_GAP = 1.8  # in digits
ENTRY_WIDTH = 52  # in digits: a wider entry takes several lines, of half as many ems
EXACT_WIDTH = 600  # in digits: a wider number is not printed exactly
SIMPLE = 1000  # the largest denominator with which a fraction reads better than its decimal
SIGNS = 10  # factors at ±1 that share a column, where there are more
MARK = r"\dagger"


def table(columns: Sequence[Sequence[str]]) -> str:
    """Columns of formulas under their headings, in blocks that flow like the words of a line.

    The first column is repeated where the table is too wide for one block.
    """
    groups = [[columns[0]]]
    for column in columns[1:]:
        if len(groups[-1]) > 1 and _total_width([*groups[-1], column]) > TABLE_WIDTH:
            groups.append([columns[0]])
        groups[-1].append(column)
    count = len(columns[0]) - 1
    lines = ceil(max(_width(entry) for column in columns for entry in column) / ENTRY_WIDTH)
    pieces = ceil(count / max(1, BLOCK_LINES // lines))
    if len(groups) == 1 and count > BLOCK_LINES // 2:  # narrow blocks stand side by side
        abreast = max(1, min(3, int(TABLE_WIDTH // (_total_width(columns) + COLUMN_GAP))))
        pieces = abreast * ceil(pieces / abreast)
    height = ceil(count / pieces)
    blocks = [
        _tabular([[column[0], *column[start : start + height]] for column in group])
        for start in range(1, count + 1, height)
        for group in groups
    ]
    body = "\\hspace{1em}\n".join(blocks)
    apart = r"\par\penalty0" * (count > BLOCK_LINES)  # else a page could end half empty before it
    return f"{apart}\\begin{{center}}\\small\\tabcolsep=4pt \\lineskip=2ex\n{body}\n\\end{{center}}"


def _cell(entry: str) -> str:
    if _width(entry) <= ENTRY_WIDTH:
        return f"${entry}$"
    return rf"\parbox[t]{{{ENTRY_WIDTH // 2}em}}{{\raggedleft\lineskip=3pt ${breakable(entry)}$}}"


def _tabular(columns: Sequence[Sequence[str]]) -> str:
    rows = (" & ".join(map(_cell, row)) for row in zip(*columns, strict=True))
    heading, *body = (rf"{row} \\" + "[0.7ex]" * ("frac" in row) for row in rows)
    opening = rf"\begin{{tabular}}[t]{{{'r' * len(columns)}}}"
    return "\n".join(
        [opening, r"\toprule", heading, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"]
    )


def _width(entry: str) -> float:
    """An estimate from above, in digits."""
    entry = re.sub(
        r"\\tfrac\{((?:[^{}]|\{[^{}]*\})*)\}\{([0-9]*)\}", lambda m: max(m[1], m[2], key=len), entry
    )
    entry = entry.replace("{+}", "-")  # as a sign, it has no space around it
    entry = re.sub(r"\\(text[a-z]*|math[a-z]*|boldsymbol|allowbreak )|[{}^]|(?<!\\)_", "", entry)
    entry = re.sub(r"\\[a-zA-Z]+", "00", entry)
    return sum(
        2 if c in "+=mw" or c.isupper() else 1.6 if c == "-" else 0.6 if c in ". " else 1
        for c in entry
    )


def _total_width(columns: Sequence[Sequence[str]]) -> float:
    return sum(min(max(map(_width, column)), ENTRY_WIDTH) + COLUMN_GAP for column in columns)


def has_room(formula: str) -> bool:
    """Whether a table has room for the formula."""
    return _width(formula) <= EXACT_WIDTH


def fits(value: Number) -> bool:
    """Whether a table has room for the exact number."""
    return has_room(exact(value)[0])


def exact_column(values: Sequence[Number], fractions: bool = False) -> list[str]:
    """Each number exactly: as decimals that line up, or with `fractions` as in a closed form."""
    texts = [write_rational(v) if isinstance(v, Fraction) else "/" for v in values]
    if not fractions and not any("/" in text for text in texts):
        return [scientific(text)[0] for text in aligned(texts)]
    formulas = [exact(value)[0] for value in values]
    return [
        formula
        if "/" in text or Fraction(text).denominator <= SIMPLE or (fractions and len(text) > 7)
        else scientific(text)[0]
        for formula, text in zip(formulas, texts, strict=True)
    ]


def columns_of(
    notation: Notation,
    shown: Listing,
    runs: int = 0,
    fractions: bool = False,
    most: int | None = None,
) -> list[list[str]]:
    """The rows' numbers, a column for each factor, and the weights or the runs if there are any."""
    rows = point_rows(notation.statement, shown.points[:most])
    marked = shown.loose if is_marked(shown) else ()
    columns = [["i", *(f"{MARK * (i in marked)}{i + 1}" for i in range(len(rows)))]]
    for index, symbol in enumerate(notation.symbols.values()):
        entries = [row[index] for row in rows]
        numbers = [entry for entry in entries if not isinstance(entry, str)]
        written = exact_column(numbers, fractions) if numbers else map(notation.entry, entries)
        columns.append([symbol, *written])
    if weights := [w * (runs or 1) for w in shown.weights[:most]]:
        columns.append([r"\text{runs}" if runs else "w_i", *exact_column(weights, fractions)])
    return columns


def in_signs(columns: list[list[str]], factors: int) -> list[list[str]] | None:
    """The same with ten factors to a column, if there are many and all their entries are ±1."""
    index, *settings = columns[: factors + 1]
    signs = {"1": "{+}", "-1": "{-}"}
    if factors <= SIGNS or any(entry not in signs for c in settings for entry in c[1:]):
        return None
    merged = []
    for start in range(0, factors, SIGNS):
        names, *rows = zip(*settings[start : start + SIGNS], strict=True)
        heading = names[0] if len(names) == 1 else rf"{names[0]} \dots {names[-1]}"
        merged.append([heading, *("".join(signs[entry] for entry in row) for row in rows)])
    return [index, *merged, *columns[factors + 1 :]]


def is_marked(shown: Listing) -> bool:
    """Whether the rounded rows have a mark, to tell them from exact ones."""
    return 0 < len(shown.loose) < len(shown.points) and not shown.has_loose_weights


def accuracy(shown: Listing, design: str) -> str:
    """A sentence on how the table's numbers stand to those of the design with this symbol."""
    if not shown.loose and not shown.has_loose_weights:
        return "The entries are exact."
    reach = f"within ${rounded_up(shown.distance)}$ of"
    if shown.has_loose_weights:
        return f"The table is rounded: each coordinate and weight of {design} is {reach} its entry."
    which = f"A point marked ${MARK}$" if is_marked(shown) else "Each point in the table"
    return (
        f"{which} is rounded: it stands for a point of $\\mathcal X$ {reach} it in each "
        "coordinate. All else is exact."
    )


def point_table(notation: Notation, points: Sequence[Point]) -> str:
    """Points that the problem gives: a sentence on how exact the entries are, and the table."""
    if not points:
        return ""
    first = points[:SHOWN_ROWS]
    shown = listing(Points(first, [Fraction(1, len(first))] * len(first)), fits)
    note = "The entries are exact."
    if shown.loose:
        note = f"The entries are rounded, by at most ${rounded_up(shown.distance)}$."
    if len(points) > len(first):
        note = f"The first {len(first)} are shown. {note}"
    return f"{note}\n{table(columns_of(notation, Listing(shown.points, ())))}"

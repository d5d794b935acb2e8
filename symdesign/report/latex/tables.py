"""Tables of points, cut to fit the page."""

import re
from collections.abc import Sequence
from decimal import ROUND_DOWN, Decimal
from fractions import Fraction
from math import ceil

from symdesign.algebra.fixed_point import rational
from symdesign.algebra.notation import point_rows
from symdesign.check.extensions.enclosed_points import EnclosedPoint
from symdesign.check.numbers import Number
from symdesign.check.statement import Point
from symdesign.check.theorem import Rows, lost_digits, rounded, told_apart
from symdesign.report.latex.formulas import DIGITS, about, exact, is_short
from symdesign.report.latex.notation import Notation

SHOWN_ROWS = 120
BLOCK_ROWS = 16  # a longer table is cut, so that it can run over to the next page
TABLE_WIDTH = 72  # in digits: a little less than the narrowest line of LaTeX's standard classes
COLUMN_GAP = 1.8  # in digits
FEWEST_DIGITS = 5  # to which a wide table is rounded before it is cut in two
EXACT_BITS = 20  # a table with longer integers is rounded, unless the paper is to be complete
NEAR_BITS = 200  # of an irrational number before it is rounded: far more than a table shows
EXACT_WIDTH = 40  # in digits: a wider entry does not go into a table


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
    height = ceil(count / ceil(count / BLOCK_ROWS))
    blocks = [
        _tabular([[column[0], *column[start : start + height]] for column in group])
        for start in range(1, count + 1, height)
        for group in groups
    ]
    body = "\\hspace{1em}\n".join(blocks)
    return f"\\begin{{center}}\\small\\tabcolsep=4pt \\lineskip=2ex\n{body}\n\\end{{center}}"


def _tabular(columns: Sequence[Sequence[str]]) -> str:
    rows = (" & ".join(f"${entry}$" for entry in row) for row in zip(*columns, strict=True))
    heading, *body = (rf"{row} \\" + "[1ex]" * ("frac" in row) for row in rows)
    opening = rf"\begin{{tabular}}[t]{{{'r' * len(columns)}}}"
    return "\n".join(
        [opening, r"\toprule", heading, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"]
    )


def _width(entry: str) -> float:
    """An estimate from above, in digits."""
    entry = re.sub(
        r"\\tfrac\{((?:[^{}]|\{[^{}]*\})*)\}\{([0-9]*)\}", lambda m: max(m[1], m[2], key=len), entry
    )
    entry = re.sub(r"\\text[a-z]*|[{}^]", "", entry)
    entry = re.sub(r"\\[a-zA-Z]+", "00", entry)
    return sum(
        2 if c in "+mw" or c.isupper() else 1.6 if c == "-" else 0.6 if c in ". " else 1
        for c in entry
    )


def _total_width(columns: Sequence[Sequence[str]]) -> float:
    return sum(max(map(_width, column)) + COLUMN_GAP for column in columns)


def fits(value: Number) -> bool:
    """Whether a table has room for the exact number."""
    return _width(exact(value)[0]) <= EXACT_WIDTH


def rounded_column(values: Sequence[Number], digits: int) -> list[str]:
    """Numbers to the same decimal place: so many digits of their spread, or of their size."""
    near = [rational(value, NEAR_BITS) for value in values]
    largest = max(map(abs, near))
    size = Decimal(rounded(largest, 1, ROUND_DOWN)).adjusted()
    digits += min(lost_digits(near), digits)
    if not -4 <= size < digits:
        return [about(v if abs(v) * 10**digits > largest else Fraction(0), digits)[0] for v in near]
    places = digits - 1 - size
    return [format(Decimal(f"{round(v * 10**places)}e{-places}"), "f") for v in near]


def point_table(
    notation: Notation,
    points: Sequence[Point | EnclosedPoint],
    weights: Sequence[Number] = (),
    runs: int = 0,
    *,
    complete: bool = False,
    near: bool = False,
) -> str:
    """A sentence on how exact the entries are, and the table.

    `complete` keeps long numbers exact. `near` says that the numbers given are themselves rounded.
    """
    if not points:
        return ""
    statement, shown = notation.statement, points[:SHOWN_ROWS]
    rows = point_rows(statement, shown)
    data = dict(zip(notation.symbols.values(), zip(*rows, strict=True), strict=True))
    if weights:
        data[r"\text{runs}" if runs else "w_i"] = tuple(
            w * (runs or 1) for w in weights[: len(shown)]
        )
    moving = [p.radii for p in shown if isinstance(p, EnclosedPoint)]
    inexact = {
        notation.symbols[name]
        for name, factor in statement.factors.items()
        if any(radii[factor.variables[0] - 1] != 0 for radii in moving)
    }
    for heading, column in data.items():
        numbers = [entry for entry in column if not isinstance(entry, str)]
        if (near and numbers) or not all(
            fits(n) and (complete or is_short(n, EXACT_BITS)) for n in numbers
        ):
            inexact.add(heading)

    def written(heading: str, digits: int) -> list[str]:
        numbers = [entry for entry in data[heading] if not isinstance(entry, str)]
        if heading in inexact:
            return [heading, *rounded_column(numbers, digits)]
        return [heading, *map(notation.entry, data[heading])]

    def layout(digits: int) -> list[list[str]]:
        def write(more: int) -> Rows:
            columns = (written(symbol, digits + more) for symbol in notation.symbols.values())
            return list(map(list, zip(*columns, strict=True)))

        points = zip(*told_apart(write, 1 + len(set(rows))), strict=True)  # with their heading
        shares = [written(heading, digits) for heading in list(data)[len(notation.symbols) :]]
        return [index, *map(list, points), *shares]

    index = ["i", *map(str, range(1, len(shown) + 1))]
    # Two blocks of a long table should fit side by side.
    room = TABLE_WIDTH if len(shown) <= BLOCK_ROWS else TABLE_WIDTH / 2
    layouts = [layout(digits) for digits in range(DIGITS, FEWEST_DIGITS - 1, -1)]
    columns = next(
        (c for limit in (room, TABLE_WIDTH) for c in layouts if _total_width(c) <= limit),
        layouts[0],
    )
    note = "The entries are exact."
    if inexact:
        note = "The entries are rounded." if len(inexact) == len(data) else "Decimals are rounded."
    if len(points) > len(shown):
        note = f"The first {len(shown)} are shown. {note}"
    return f"{note}\n{table(columns)}"

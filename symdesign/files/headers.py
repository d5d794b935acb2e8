"""Where a table's header stands, and which of its titles name the factors."""

import re
import statistics
from collections.abc import Mapping, Sequence
from typing import Any

from symdesign.errors import InputError
from symdesign.files.names import clean, fold
from symdesign.wording import listed, quoted

# How far down a header may stand, below titles and empty rows.
HEADER_ROWS = 100
_UNIT = re.compile(r"(?<=.)[(\[（]([^()\[\]（）]*)[)\]）]$")
_JOINTS = str.maketrans("", "", " _-.")


def without_unit(title: str) -> str:
    """A title without the brackets at its end: "heat" for "heat (°C)"."""
    return _UNIT.sub("", title).rstrip()


def unit_in(title: str) -> str | None:
    """What stands in the brackets at a title's end."""
    return found[1] if (found := _UNIT.search(title)) else None


def joined(title: object) -> str:
    """What "flow_rate", "Flow Rate" and "flowRate" share."""
    return (text := fold(title)).translate(_JOINTS) or text


def spellings(title: object) -> set[str]:
    """The `joined` names that a title may stand for."""
    return {joined(title), joined(without_unit(clean(title)))}


def best_header(
    tops: Mapping[str, list[tuple[int, Sequence[Any]]]], names: Sequence[str]
) -> list[tuple[str, int]]:
    """The readings (delimiters or sheets) that have a header, each with the header's position."""
    wanted, exact = set(map(joined, names)), set(map(fold, names))
    scores: dict[tuple[str, int], tuple[int, ...]] = {}
    for key, top in tops.items():
        rows = [[fold(cell) for cell in row] for _, row in top]
        # If two widths are equally common, the later one is the table's: captions stand above it.
        usual = statistics.mode([sum(map(bool, row)) for row in reversed(rows) if any(row)] or [0])
        for position, row in enumerate(rows):
            if wanted:
                named = wanted.intersection(name for cell in set(row) for name in spellings(cell))
                # A space also parts a name from its unit, so any other delimiter wins over it.
                scores[key, position] = (len(named), key != " ", len(exact.intersection(row)))
            elif any(row) and not any(cell[:1].isdigit() for cell in row):
                # With no names to look for, the header is the first row as wide as the table.
                width = sum(map(bool, row))
                fits = width >= usual - (not row[0])
                scores[key, position] = (fits and key != " ", min(width, usual))
    if not any(any(map(clean, row)) for top in tops.values() for _, row in top):
        raise InputError("the table is empty")
    best = max(scores.values(), default=(0,))
    found = [reading for reading, score in scores.items() if score == best]
    if not best[0]:
        raise InputError(f"no header names the factors {listed(names)}".rstrip())
    if best[0] < len(wanted):
        key, position = found[0]
        raise _missing(names, [clean(cell) for cell in tops[key][position][1]])
    first: dict[str, int] = {}
    for key, position in found:
        first.setdefault(key, position)
    return list(first.items())


def _missing(names: Sequence[str], header: Sequence[str]) -> InputError:
    named = {name for title in header for name in spellings(title)}
    missing = [name for name in names if joined(name) not in named] or names
    return InputError(f"there is no column for {listed(missing)}; the header has {listed(header)}")


def factor_columns(names: Sequence[str], header: Sequence[str], notes: list[str]) -> list[int]:
    """The position of each factor's column."""
    found = (column_of(name, header, names, loosely=True) for name in names)
    columns = [position for position in found if position is not None]
    if len(set(columns)) < len(names):
        raise _missing(names, header)
    if guesses := [
        f"{quoted(header[position])} as {name}"
        for name, position in zip(names, columns, strict=True)
        if fold(header[position]) != fold(name)
    ]:
        notes.append(f"These columns were read as factors: {', '.join(guesses)}.")
    return columns


def column_of(
    name: str, header: Sequence[str], names: Sequence[str] = (), loosely: bool = False
) -> int | None:
    """The column whose title is most like the name, unless another of the `names` is as like it.

    Letter case may always differ. `loosely` also allows other joints between words, and a unit.
    """
    titles = {
        position: title if title in names else title.removeprefix("'")
        for position, title in enumerate(header)
    }
    free = {i: title for i, title in titles.items() if title == name or title not in names}
    ways = [(strip, way) for strip in (str, without_unit) for way in (str, fold, joined)]
    for strip, way in ways if loosely else ways[:2]:
        found = [position for position, title in free.items() if way(strip(title)) == way(name)]
        if len(found) > 1:
            raise InputError(f"columns {found[0] + 1} and {found[1] + 1} are both {quoted(name)}")
        if found:
            return found[0] if sum(way(other) == way(name) for other in names) <= 1 else None
    return None

"""The responses on a lab's sheet, which show the runs that failed or were never made."""

import re
from collections.abc import Sequence
from itertools import filterfalse, islice
from typing import Any

from symdesign.errors import InputError
from symdesign.files import entries
from symdesign.files.grids import Grid
from symdesign.files.headers import joined, spellings
from symdesign.wording import WARNING, first_few, listed, option, quoted

_RUN = re.compile(r"run(no|nr|number|id|order|#)?|(std|standard)order")
_DIGIT = re.compile(r"\d")
_SAMPLE = 200  # filled cells, which show whether a column holds measurements


def numbers_runs(title: str) -> bool:
    """Whether a title is that of the runs' numbers."""
    return bool(_RUN.fullmatch(joined(title)))


def without_failures(grid: Grid, spare: Sequence[int], skip: bool, notes: list[str]) -> Grid:
    """Name the rows that have no response, and leave them out if that is asked for.

    `spare` are the columns that are neither factors nor amounts.
    """
    responses = _responses(grid, spare)
    gaps = {title: rows for title, column in responses if any(rows := _failures(column))}
    if not skip:
        notes += [
            f"{WARNING}These runs have no response in {quoted(title)}, but were counted:"
            f" {first_few(grid.only(failed).labels)}. To leave them out, use"
            f" {option('skip_failed')}."
            for title, failed in gaps.items()
        ]
        return grid
    if not gaps:
        reason = "every run has a response" if responses else "the table has no responses"
        notes.append(f"No run was left out as failed: {reason}.")
        return grid
    failed, *others = gaps.values()
    if any(other != failed for other in others):
        raise InputError(
            f"the columns {listed(gaps)} have gaps in different rows; to say which of them shows"
            " the failed runs, name it 'response'"
        )
    if all(failed):
        raise InputError(f"every run has failed, by the column {listed(gaps)}")
    notes.append(
        f"These runs have no response in {listed(gaps)}, and were left out:"
        f" {first_few(grid.only(failed).labels)}."
    )
    return grid.only([not each for each in failed])


def _responses(grid: Grid, spare: Sequence[int]) -> list[tuple[str, list[Any]]]:
    """The column "response" if it is filled in, and else each one of measurements."""
    named, measured = [], []
    for position in spare:
        title, column = grid.header[position], grid.column(position)
        if not title or numbers_runs(title) or title.startswith("Unnamed: "):
            continue
        filled = list(islice(filterfalse(entries.is_blank, column), _SAMPLE))
        if "response" in spellings(title):
            # R writes NA for an empty cell, so a column of them is still a blank one.
            if any(str(cell) != "NA" for cell in filled):
                named.append((title, column))
        else:
            kept = [cell for cell in filled if not entries.is_lost(cell)]
            numbers = sum(entries.approximate(cell) is not None for cell in kept)
            if numbers and 2 * numbers >= len(kept):
                measured.append((title, column))
    return named or measured


def _failures(column: Sequence[Any]) -> list[bool]:
    """Whether each cell lacks a response. In a column of numbers a word does, but not "<0.1"."""
    words = {
        cell
        for cell in {cell for cell in column if isinstance(cell, str)}
        if not cell[:1].isdigit() and (not _DIGIT.search(cell) or entries.is_lost(cell))
    }
    failed = [entries.is_blank(c) or (isinstance(c, str) and c in words) for c in column]
    # With no number among them, words such as "pass" and "fail" are the responses themselves.
    if all(failed) and not all(entries.is_blank(word) or entries.is_lost(word) for word in words):
        return list(map(entries.is_blank, column))
    return failed

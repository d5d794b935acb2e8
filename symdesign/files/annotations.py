"""The rows that people add around their runs: units, summaries, legends and remarks.

Losing a run is as bad as counting a row of means. So a row that can be read as a run is left out
only on evidence. In doubt it is counted, with a warning. A row that cannot be read, but may be a
run with a typo, also stays: reading its cells then reports the fault.
"""

import math
import re
import statistics
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from symdesign.errors import InputError
from symdesign.files import entries
from symdesign.files.grids import Grid
from symdesign.files.headers import spellings
from symdesign.files.names import clean, fold
from symdesign.wording import WARNING, first_few, listed, quoted

_TOP = 3  # rows below a header, before any run, where its units may stand
_FOOT = 20  # rows at the end of a table, where a remark or a summary may stand without a gap
_SAMPLE = 50  # runs, which show whether a column numbers them
_DIGIT = re.compile(r"\d")
_DIGITS_OF_UNITS = re.compile(r"(?<=[^\W\d])\^?[-−]?[123]\b|^1/(?=\D)|10\^-?\d+|(?<=/)100")
_CODED = re.compile(r"\++|lo|low|hi|high|mid(dle)?|cent(re|er)|yes|on|off|true|false")  # settings


class _Statistic(NamedTuple):
    """The words for a statistic. Unless `sure`, they also name runs: "max" may be a corner."""

    words: str
    compute: Callable[[list[float]], float] | None
    sure: bool


def _deviation(values: list[float]) -> float:
    return statistics.stdev(values) if len(values) > 1 else math.nan


_MEAN = _Statistic(
    "means?|averages?|avg|mittel(wert)?|durchschnitt|moyenne|m[eé]dia|promedio|gemiddelde"
    "|среднее|平均[値值]?|평균",
    statistics.fmean,
    True,
)
_SUM = _Statistic(
    "(sub)?totale?s?|sums?|summe|gesamt|somm[ae]|suma|итого|сумма|合[計计]|합계", math.fsum, True
)
_STATISTICS = (
    _MEAN,
    _SUM,
    _Statistic("median", statistics.median, True),
    _Statistic(r"s\.?d|st(an)?d(ard)?[. ]*(dev(iation)?|abweichung)", _deviation, True),
    _Statistic(r"variance|%? ?rsd|st(an)?d(ard)?[. ]*err(or)?", None, True),
    _Statistic("std?", _deviation, False),
    _Statistic("min(imum)?", min, False),
    _Statistic("max(imum)?", max, False),
    _Statistic("range", lambda values: max(values) - min(values), False),
    _Statistic("n|count", len, False),
    _Statistic("var|sem?|%? ?cv", None, False),
)
# A number right after the word makes a run's label of it, as in "Max 2".
_LABEL = re.compile(
    "(?:grand |overall |column |block )?(?:{})(?!\\w)(?![\\W_]*\\d)".format(
        "|".join(f"(?P<s{i}>{each.words})" for i, each in enumerate(_STATISTICS))
    )
)


class _Kind(Enum):
    RUN = auto()
    DOUBTFUL = auto()  # counted, with a warning
    HEADER = auto()  # the table's own, once more
    UNITS = auto()
    HEADING = auto()  # of another table, such as a legend
    SUMMARY = auto()
    REMARK = auto()
    UNSET = auto()  # it sets no factor


_COUNTED = (_Kind.RUN, _Kind.DOUBTFUL)
_ASIDES = (_Kind.HEADING, _Kind.SUMMARY, _Kind.REMARK, _Kind.UNSET)


def without_annotations(
    grid: Grid,
    factors: Mapping[int, Sequence[str]],
    notes: list[str],
    has_all_factors: bool = True,
) -> Grid:
    """The rows that are runs. `factors` has each factor's categories, by its column's position.

    Without `has_all_factors`, any other column may yet turn out to be a categorical factor.
    """
    is_blank = entries.is_blank
    grid = grid.only([not (is_blank(row[0]) and all(map(is_blank, row))) for row in grid.rows])
    kinds = list(_Sheet(grid, factors, has_all_factors).kinds())
    kept = [kind in _COUNTED for kind in kinds]
    if not any(kept):
        raise InputError("the table has no rows below its header")
    if kinds.count(_Kind.RUN) < len(kinds):
        notes += _notes(grid, kinds)
    return grid.only(kept)


def _notes(grid: Grid, kinds: Sequence[_Kind]) -> Iterator[str]:
    def labels(*some: _Kind) -> str:
        rows = grid.only([kind in some for kind in kinds])
        pairs = zip(rows.labels, rows.rows, strict=True)
        return first_few([f"{label} ({_filled(row)})" for label, row in pairs])

    if units := labels(_Kind.UNITS):
        yield f"Left out below the header, as units: {units}."
    if others := labels(_Kind.HEADING, _Kind.SUMMARY, _Kind.REMARK):
        yield f"Left out, as summaries or remarks and not runs: {others}."
    if unset := grid.only([kind is _Kind.UNSET for kind in kinds]).numbers:
        yield f"These {grid.unit}s set no factor, and were left out: {listed(unset)}."
    if doubtful := labels(_Kind.DOUBTFUL):
        yield (
            f"{WARNING}Counted as runs, though they may be summaries or remarks: {doubtful}."
            " Delete any that is not a run."
        )


def _filled(row: Sequence[Any]) -> str:
    return quoted(", ".join(clean(cell) for cell in row if not entries.is_blank(cell)))


def _first(row: Sequence[Any]) -> int:
    """The position of a row's first filled cell."""
    for position, cell in enumerate(row):
        if not entries.is_blank(cell):
            return position
    return 0


def _statistic(label: str) -> _Statistic | None:
    found = _LABEL.match(fold(label))
    return _STATISTICS[int(found.lastgroup[1:])] if found and found.lastgroup else None


def _is_comment(first: Any, row: Sequence[Any]) -> bool:
    """A spreadsheet's errors (#REF!) and run labels (#3) also begin with a #."""
    if not (isinstance(first, str) and first.startswith("#")):
        return False
    is_alone = all(cell is None for cell in row[1:])
    return first[1:2] in ("", " ", "#") or (is_alone and first != first.upper())


def _rounding(cell: Any) -> float:
    """Just over half a unit of a number's last digit."""
    places = len(found[1]) if (found := re.search(r"[.,](\d+)\D*$", clean(cell))) else 0
    return 0.5001 * 10.0**-places


@dataclass
class _Sheet:
    """A table's rows that are not empty, and what they show about one another."""

    grid: Grid
    factors: Mapping[int, Sequence[str]]
    has_all_factors: bool
    _labels: dict[tuple[int, str], str] = field(default_factory=dict)
    _columns: dict[int, list[float]] = field(default_factory=dict)
    _computed: dict[tuple[int, _Statistic], float] = field(default_factory=dict)
    _numbered: dict[int, bool] = field(default_factory=dict)

    def kinds(self) -> Iterator[_Kind]:
        """What each row is."""
        rows, numbers = self.grid.rows, self.grid.numbers
        foot, probe = len(rows) - _FOOT, min(self.factors, default=0)
        previous, heading, top = _Kind.HEADER, None, _TOP * self.grid.has_titles
        for index, row in enumerate(rows):
            # A shortcut for long tables: among runs, a row with a number or a plain label is a run.
            if previous is _Kind.RUN and index < foot and not entries.is_blank(row[probe]):
                follows = numbers[index] == numbers[index - 1] + 1
                if (follows and not self._is_marked(row[0])) or not self._label(row):
                    yield previous
                    continue
            kind = self._kind(index, previous, heading, is_at_top=index < top)
            if kind is _Kind.HEADER:
                heading, top = None, index + 1 + _TOP
            elif kind is _Kind.HEADING:
                heading, top = index, 0
            elif kind in _COUNTED:
                top = 0
            yield (previous := kind)

    def _kind(self, index: int, previous: _Kind, heading: int | None, is_at_top: bool) -> _Kind:
        """What a row is, after the `previous` one, and below any other table's `heading`."""
        row, numbers = self.grid.rows[index], self.grid.numbers
        label, position = self._label(row), _first(row)
        if label and position == 0 and _is_comment(label, row):
            return _Kind.REMARK
        if label and list(map(fold, row)) == self._titles:
            return _Kind.HEADER
        if self.factors and all(entries.is_blank(row[i]) for i in self.factors):
            return _Kind.UNSET
        is_apart = previous in _ASIDES or (index > 0 and numbers[index] > numbers[index - 1] + 1)
        if self._is_text(row):
            if is_at_top and not any(self._names(cell, self.factors) for cell in row):
                return _Kind.UNITS
            return self._text_kind(index, is_at_top or is_apart, heading)
        statistic = _statistic(label)
        is_below = heading is not None or previous is _Kind.SUMMARY
        if statistic and self._is_summary(index, statistic, is_apart, is_below):
            return _Kind.SUMMARY
        is_run = self._is_run(row)
        is_odd = bool(label) and not _DIGIT.search(label) and self._numbers_runs(position)
        is_legend = self._names_a_column(label) and (is_odd or heading is not None or not is_run)
        if heading is not None and is_run and not is_legend:
            raise InputError(
                f"{self.grid.unit} {numbers[index]} may be a run, or belong to the table that"
                f" begins at {self.grid.unit} {numbers[heading]}: delete it, or delete that heading"
            )
        if is_legend and previous in _ASIDES:
            return _Kind.REMARK
        if not is_run:
            is_remark = heading is not None or (is_apart and (is_legend or label.endswith(":")))
            return _Kind.REMARK if is_remark and label and not _DIGIT.search(label) else _Kind.RUN
        if (statistic and self._is_unique(row)) or (is_odd and is_apart):
            return _Kind.DOUBTFUL
        return self._unlabelled_kind(index, is_apart or is_odd)

    def _text_kind(self, index: int, is_apart: bool, heading: int | None) -> _Kind:
        """What a row of words is, if not units. Among the runs it is most likely a faulty run."""
        rows = self.grid.rows
        is_alone = sum(not entries.is_blank(cell) for cell in rows[index]) == 1
        is_last = index > self._last_run
        starts_legend = any(
            self._names_a_column(self._label(r)) for r in rows[index + 1 : index + 2]
        )
        if is_apart or starts_legend or (is_last and is_alone and len(self.factors) > 1):
            return _Kind.REMARK if is_alone or heading is not None else _Kind.HEADING
        return _Kind.RUN

    def _unlabelled_kind(self, index: int, stands_out: bool) -> _Kind:
        """What a readable row is, if its label names no statistic. It may still be a summary."""
        rows = self.grid.rows
        if index < max(2, len(rows) - _FOOT):
            return _Kind.RUN
        row = rows[index]
        position, first = _first(row), _first(rows[self._first_run])
        statistic = self._statistic_in(row)
        has_no_number = position > first and self._numbers_runs(first)
        if not (statistic or stands_out or has_no_number):
            return _Kind.RUN
        if self._agreeing(row, statistic or _MEAN) <= self.factors.keys():
            return _Kind.RUN
        is_named = statistic and statistic.sure and index > self._last_run
        return _Kind.SUMMARY if is_named else _Kind.DOUBTFUL

    def _is_summary(
        self, index: int, statistic: _Statistic, is_apart: bool, is_below: bool
    ) -> bool:
        """Whether a row that is labelled as a statistic is one, and not a run of that name."""
        if not (statistic.sure or self.has_all_factors or is_below):
            return False
        row = self.grid.rows[index]
        position = _first(row)
        is_last = index > self._last_run and self._is_unique(row)
        is_no_factor = self.has_all_factors and position not in self.factors
        stands_out = (is_apart and is_last) or (is_no_factor and self._numbers_runs(position))
        if (statistic.sure and stands_out) or (is_below and (stands_out or is_last)):
            return True
        agreeing = self._agreeing(row, statistic)
        # A centre run has the factors' means, and a corner their extremes, but not the responses'.
        is_measured = bool(agreeing - self.factors.keys())
        return bool(agreeing) and (stands_out or is_measured or statistic is _SUM)

    def _agreeing(self, row: Sequence[Any], statistic: _Statistic) -> set[int]:
        """The columns in which a row holds the runs' statistic, or none if any number differs."""
        agreeing = set()
        for position, cell in enumerate(row[: len(self._titles)]):
            value = entries.approximate(cell)
            if value is None or statistic.compute is None or not self._values(position):
                continue
            if (position, statistic) not in self._computed:
                self._computed[position, statistic] = statistic.compute(self._values(position))
            # An extreme is one of the values, and any other statistic may be shown rounded.
            slack = 0.0 if statistic.compute in (min, max, len) else _rounding(cell)
            if not math.isclose(value, self._computed[position, statistic], abs_tol=slack):
                return set()
            if len(set(self._values(position))) > 1:  # else any run would agree
                agreeing.add(position)
        return agreeing

    def _label(self, row: Sequence[Any]) -> str:
        """A row's first filled cell, unless that is a number or its factor's category."""
        cell = row[position := _first(row)]
        if not isinstance(cell, str) or cell.lstrip("-")[:1].isdigit():
            return ""
        if (key := (position, cell)) not in self._labels:
            text, categories = clean(cell), self.factors.get(position)
            is_setting = categories and entries.categories_like(text, categories)
            self._labels[key] = "" if is_setting or entries.looks_numeric(text) else text
        return self._labels[key]

    def _is_marked(self, cell: Any) -> bool:
        """Whether a row that begins with this cell may be a comment, a header or a summary."""
        if not isinstance(cell, str) or not (text := cell.strip().casefold()):
            return entries.is_blank(cell)
        if text[0].isdigit() or text in self._categories:
            return False
        return (
            text[0] in "#'"
            or text in self._titles
            or not text.isascii()
            or bool(_LABEL.match(text))
        )

    def _is_setting(self, position: int, cell: Any) -> bool:
        if categories := self.factors[position]:
            return bool(entries.categories_like(clean(cell), categories))
        return entries.holds_number(cell)

    def _is_run(self, row: Sequence[Any]) -> bool:
        return all(self._is_setting(position, row[position]) for position in self.factors)

    def _is_text(self, row: Sequence[Any]) -> bool:
        """Whether a row has only words, none of which is a setting or stands for a lost one."""
        filled = {i: cell for i, cell in enumerate(row) if not entries.is_blank(cell)}
        if all(self.factors.values()) or not all(isinstance(c, str) for c in filled.values()):
            return False
        if any(map(entries.holds_number, filled.values())):
            return False
        settings = {i: clean(cell) for i, cell in filled.items() if i in self.factors}
        if any(self._is_setting(i, text) or entries.is_lost(text) for i, text in settings.items()):
            return False
        words = [fold(text) for text in settings.values() if text != "-"]
        if words and all(map(_CODED.fullmatch, words)):
            return False
        if len(filled) == 1 and len(self.factors) > 1:  # such as "Day 2"
            return bool(self._label(row))
        texts = [_DIGITS_OF_UNITS.sub("", text) for text in settings.values()]
        texts += [clean(row[0])] * (0 not in self.factors)  # which may number the run
        return not any(_DIGIT.search(text) or text.startswith("=") for text in texts)

    def _names(self, cell: Any, positions: Iterable[int]) -> bool:
        """Whether a cell is the title of one of these columns."""
        names = spellings(cell) - {""}
        return any(names & spellings(self._titles[position]) for position in positions)

    def _names_a_column(self, label: str) -> bool:
        return bool(label) and self._names(label, range(len(self._titles)))

    def _is_unique(self, row: Sequence[Any]) -> bool:
        return self._label_counts[self._label(row)] == 1

    def _statistic_in(self, row: Sequence[Any]) -> _Statistic | None:
        """The first statistic that a cell names, outside the factors' columns."""
        texts = (c for i, c in enumerate(row) if isinstance(c, str) and i not in self.factors)
        return next(filter(None, map(_statistic, texts)), None)

    def _is_plain_run(self, row: Sequence[Any]) -> bool:
        return self._is_run(row) and not self._statistic_in(row)

    def _numbers_runs(self, position: int) -> bool:
        """Whether a column has nothing but the runs' numbers, which may be such as "R5"."""
        if position not in self._numbered:
            runs = islice(filter(self._is_plain_run, self.grid.rows), _SAMPLE)
            texts = [clean(row[position]) for row in runs if position < len(row)]
            words = sum(bool(text) and not _DIGIT.search(text) for text in texts)
            self._numbered[position] = 2 * words < len(texts)
        return self._numbered[position]

    def _values(self, position: int) -> list[float]:
        """A column's numbers, in the plain runs."""
        if position not in self._columns:
            values = (entries.approximate(row[position]) for row in self._plain_runs)
            self._columns[position] = [value for value in values if value is not None]
        return self._columns[position]

    @cached_property
    def _plain_runs(self) -> list[Sequence[Any]]:
        return list(filter(self._is_plain_run, self.grid.rows))

    @cached_property
    def _first_run(self) -> int:
        return next((i for i, row in enumerate(self.grid.rows) if self._is_plain_run(row)), 0)

    @cached_property
    def _last_run(self) -> int:
        rows = self.grid.rows
        return next((i for i in reversed(range(len(rows))) if self._is_plain_run(rows[i])), -1)

    @cached_property
    def _label_counts(self) -> Counter[str]:
        return Counter(map(self._label, self.grid.rows))

    @cached_property
    def _categories(self) -> set[str]:
        """Those of the first column."""
        return set(map(fold, self.factors.get(0, ())))

    @cached_property
    def _titles(self) -> list[str]:
        return list(map(fold, self.grid.header))

"""Tables of proven efficiencies: of one design by criterion, and of plans by number of runs."""

from __future__ import annotations

import decimal
import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from symdesign.check.theorem import rounded, scope
from symdesign.files.sheets import data_frame
from symdesign.files.writing import PathLike
from symdesign.report.audit import Audit
from symdesign.report.page import Block, Shown, TextTable
from symdesign.report.solution import Solution
from symdesign.settings import Stop
from symdesign.wording import counted, prefixed, series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from symdesign.report.plots.figures import Picture

_Key = TypeVar("_Key", int, str)
_Result = TypeVar("_Result", bound=Solution)

_SHOWN_PLACES = 6
_WRITTEN_DIGITS = 15  # that a double holds


def _shown_row(key: object, result: Solution) -> list[str]:
    (low, high), unit = result.efficiency, 10**_SHOWN_PLACES
    ends = math.floor(low * unit), math.ceil(high * unit)
    return [str(key), *(f"{end / unit:.{_SHOWN_PLACES}f}" for end in ends)]


@dataclass(frozen=True, repr=False, eq=False)
class _Efficiencies(Shown, Mapping[_Key, _Result]):
    """Results by key, each with its own certificate."""

    _results: dict[_Key, _Result]
    _failures: dict[_Key, str] = field(default_factory=dict)  # why a key has no result
    _column: ClassVar[str]
    _caption: ClassVar[str]

    def __getitem__(self, key: _Key) -> _Result:
        return self._results[key]

    def __iter__(self) -> Iterator[_Key]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    @property
    def stop(self) -> Stop:
        """Why the work ended: `Stop.REACHED` only if it did so for every row, and none is lost."""
        stops = (r.stop for r in self.values() if r.stop is not Stop.REACHED)
        return next(stops, Stop.STALLED if self._failures else Stop.REACHED)

    @property
    def notes(self) -> tuple[str, ...]:
        """The results' notes. One that does not hold for every row names those that it does."""
        missing = tuple(
            f"There are no bounds for {self._column} {key}: {reason}."
            for key, reason in self._failures.items()
        )
        return missing + tuple(
            note
            if len(rows) == len(self)
            else prefixed(f"For {self._column} {series(rows)}: ", note)
            for note, rows in self._by_sentence(lambda result: result.notes).items()
        )

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`. The bounds are decimal text, rounded outward."""
        rows = []
        for key, result in self.items():
            (low, high), verdict = result.efficiency, result.verdict.to_dict()
            rows.append(
                {
                    self._column: key,
                    "at_least": rounded(low, _WRITTEN_DIGITS, decimal.ROUND_FLOOR),
                    "at_most": rounded(high, _WRITTEN_DIGITS, decimal.ROUND_CEILING),
                    "gap": verdict["gap"],
                    "gap_lower": verdict.get("gap_lower", "0"),
                    "summary": verdict["summary"],
                    "stop": result.stop.name.lower(),
                }
            )
        return {"efficiencies": rows, "notes": list(self.notes)}

    def to_pandas(self) -> Any:
        """A DataFrame with the bounds on each row's efficiency, in doubles."""
        lows, highs = zip(*(map(float, result.efficiency) for result in self.values()), strict=True)
        return data_frame({self._column: list(self), "at_least": lows, "at_most": highs})

    def _by_sentence(self, sentences: Callable[[_Result], Iterable[str]]) -> dict[str, list[str]]:
        """The keys of the rows that each sentence is about."""
        keys: dict[str, list[str]] = {}
        for key, result in self.items():
            for sentence in dict.fromkeys(filter(None, sentences(result))):
                keys.setdefault(sentence, []).append(str(key))
        return keys

    def _provisos(self) -> list[str]:
        """What the bounds are about, where the criterion's name does not settle that."""
        scopes = self._by_sentence(lambda result: [scope(result.certificate._checked)])
        return [
            f"The bounds of {self._column} {series(keys)} are {clause.removeprefix(', ')}."
            for clause, keys in scopes.items()
        ]

    @property
    def _first(self) -> _Result:
        return next(iter(self.values()))

    def _blocks(self) -> list[Block]:
        rows = [_shown_row(key, result) for key, result in self.items()]
        table = TextTable([self._column, "at least", "at most"], rows)
        cut: list[str] = [
            f"The work on {self._column} {key} ended early: {result.stop.value}."
            for key, result in self.items()
            if result.stop is not Stop.REACHED
        ]
        return [
            table,
            self._first._model_sentence,
            f"{self._caption} They are rounded outward.",
            *self._provisos(),
            *cut,
            *self.notes,
        ]

    @abstractmethod
    def _picture(self) -> Picture:
        """The lower bounds."""

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the proven lower bounds, on these axes or on a new pyplot figure."""
        return self._picture().draw(ax)

    def save_plot(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the picture that `plot` draws to a PNG, SVG or PDF file. No screen is needed."""
        self._picture().save(path, overwrite)


class Comparison(_Efficiencies[str, Audit]):
    """One design's `Audit` under each of several criteria: a mapping from the criterion's name.

    Examples
    --------
    >>> import symdesign as sd
    >>> table = sd.compare(sd.Problem({"x": (-1, 1)}, model=2), [-1, 0, 1], ["D", "A"])
    >>> list(table), table["A"].verdict.criterion
    (['D', 'A'], 'A')
    """

    _column = "criterion"
    _caption = "Proven: bounds on the design's efficiency against each criterion's best design."

    def _provisos(self) -> list[str]:
        made = self._first.verdict.prior_runs
        together = f"The efficiencies count the {counted(made, 'run')} already made too."
        return super()._provisos() + [together] * bool(made)

    def _picture(self) -> Picture:
        from symdesign.report.plots.figures import by_criterion

        lows = {name: 1 - audit.gap for name, audit in self.items()}
        return by_criterion(lows, "\n".join(self._provisos()))


class RunsTable(_Efficiencies[int, Solution]):
    """The `Solution` for each of several numbers of runs: a mapping from that number.

    Examples
    --------
    >>> import symdesign as sd
    >>> table = sd.efficiency_by_runs(sd.Problem({"x": (-1, 1)}, model=2), [3, 4])
    >>> list(table), len(table[4].design)
    ([3, 4], 4)
    """

    _column = "runs"
    _caption = "Proven: bounds on each plan's efficiency."

    def _picture(self) -> Picture:
        from symdesign.report.plots.figures import by_runs

        lows = {runs: 1 - plan.gap for runs, plan in self.items()}
        return by_runs(lows, self._first.verdict.criterion, "\n".join(self._provisos()))

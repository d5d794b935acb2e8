"""Tables of proven efficiencies: of one design by criterion, and of plans by number of runs."""

from __future__ import annotations

import decimal
import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from symdesign.check.theorem import rounded
from symdesign.drive.settings import Stop
from symdesign.errors import InputError
from symdesign.results.audit import Audit
from symdesign.results.solution import Solution
from symdesign.show.files import PathLike, picture_format, require_writable, write_whole
from symdesign.show.frames import data_frame
from symdesign.show.page import Block, Shown, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Key = TypeVar("_Key", int, str)
_Result = TypeVar("_Result", bound=Solution)

_SHOWN_PLACES = 6
_WRITTEN_DIGITS = 15
_SIZE = (6.4, 4.0)  # inches


def _shown_row(key: object, result: Solution) -> list[str]:
    (low, high), unit = result.efficiency, 10**_SHOWN_PLACES
    ends = math.floor(low * unit), math.ceil(high * unit)
    return [str(key), *(f"{end / unit:.{_SHOWN_PLACES}f}" for end in ends)]


@dataclass(frozen=True, repr=False, eq=False)
class _Efficiencies(Shown, Mapping[_Key, _Result]):
    """Results by key, each with its own certificate."""

    _results: dict[_Key, _Result]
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
        """Why the work ended: `Stop.REACHED` only if it did so for every row."""
        return next((r.stop for r in self.values() if r.stop is not Stop.REACHED), Stop.REACHED)

    @property
    def notes(self) -> tuple[str, ...]:
        """The notes that hold for every row."""
        first, *others = self.values()
        return tuple(note for note in first.notes if all(note in r.notes for r in others))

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
                    "stop": result.stop.name.lower(),
                }
            )
        return {"efficiencies": rows, "notes": list(self.notes)}

    def to_pandas(self) -> Any:
        """A DataFrame with the bounds on each row's efficiency, in doubles."""
        lows, highs = zip(*(map(float, result.efficiency) for result in self.values()), strict=True)
        return data_frame({self._column: list(self), "at_least": lows, "at_most": highs})

    def _rows(self) -> list[list[str]]:
        results: Mapping[Any, Solution] = self._results
        return list(map(_shown_row, results, results.values()))

    def _blocks(self) -> list[Block]:
        cut: list[str] = [
            f"The work on {self._column} {key} ended early: {result.stop.value}."
            for key, result in self._results.items()
            if result.stop is not Stop.REACHED
        ]
        table = Table([self._column, "at least", "at most"], self._rows())
        return [table, self._caption, *cut, *self.notes]

    @abstractmethod
    def _draw(self, ax: Axes, lows: list[float]) -> None:
        """Draw the lower bounds."""

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the proven efficiencies, on these axes or on a new pyplot figure."""
        from matplotlib.axes import Axes

        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.figure(figsize=_SIZE, layout="constrained").add_subplot()
        if not isinstance(ax, Axes):
            raise InputError(f"plot takes matplotlib axes, not {ax!r}")
        self._draw(ax, [float(1 - result.gap) for result in self.values()])
        ax.axhline(1.0, color="0.5", linestyle="--", linewidth=0.8)
        ax.set_xlabel(self._column)
        ax.spines[["top", "right"]].set_visible(False)
        return ax

    def save_plot(self, path: PathLike) -> None:
        """Write the picture that `plot` draws to a PNG, SVG or PDF file. No screen is needed."""
        from matplotlib.figure import Figure

        from symdesign.plot.figures import figure_bytes

        file_format = picture_format(path)
        require_writable(path)
        figure = Figure(figsize=_SIZE, layout="constrained")
        self.plot(figure.add_subplot())
        write_whole(path, figure_bytes(figure, file_format))


class Comparison(_Efficiencies[str, Audit]):
    """One design's `Audit` under each of several criteria, by the criterion's name."""

    _column = "criterion"
    _caption = "Proven: bounds on the design's efficiency against each criterion's best design."

    def _draw(self, ax: Axes, lows: list[float]) -> None:
        bars = ax.bar(list(self), lows, width=0.6)
        ax.bar_label(bars, [f"{math.floor(low * 1000) / 1000:.3f}" for low in lows], padding=2)
        ax.set(ylabel="proven efficiency", ylim=(0, 1.08))


class RunsTable(_Efficiencies[int, Solution]):
    """The `Solution` for each of several numbers of runs, by that number."""

    _column = "runs"
    _caption = "Proven: bounds on each plan's efficiency."

    def _draw(self, ax: Axes, lows: list[float]) -> None:
        from matplotlib.ticker import MaxNLocator

        ax.plot(list(self), lows, marker="o")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        ax.set_ylabel(f"proven {next(iter(self.values())).verdict.criterion}-efficiency")
        ax.grid(axis="y", color="0.9")

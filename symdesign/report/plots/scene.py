"""What a picture shows: a region, weighted points, and a polynomial with its level."""

from __future__ import annotations

import decimal
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from symdesign.algebra.fixed_point import Array
from symdesign.algebra.notation import point_rows
from symdesign.check.certificate import Checked
from symdesign.check.design import Measure
from symdesign.check.model import Model
from symdesign.check.polynomial import Polynomial
from symdesign.check.statement import Statement
from symdesign.check.theorem import rounded, scope
from symdesign.criteria import kind_of
from symdesign.files.writing import PathLike
from symdesign.report.sensitivity import prediction_variance, rival_of
from symdesign.wording import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from symdesign.report.plots.figures import Picture

_TINY_GAP = Fraction(1, 10**4)  # below it, four places would show only nines


@dataclass(frozen=True)
class Surface:
    """A polynomial in the user's variables, and the level that it is compared with."""

    polynomial: Polynomial
    level: float
    label: str
    level_label: str


@dataclass(frozen=True)
class Scene:
    """A design on its region. Points have a column for each factor, with a category by its index.

    Attributes
    ----------
    surface
        What is drawn over the region.
    variances
        By name, the prediction variance of the design and of its rival. Empty if M is singular.
    runs
        The number of runs, if the design is a plan.
    """

    statement: Statement
    points: Array
    weights: Array
    surface: Surface
    variances: dict[str, Surface]
    title: str = ""
    runs: int | None = None

    @property
    def prior(self) -> Array:
        """The runs that were already made."""
        return _table(self.statement, point_rows(self.statement, self.statement.prior))

    @staticmethod
    def of(checked: Checked, rows: Sequence[Sequence[Any]], weights: Sequence[Any]) -> Scene:
        """A certificate's design, which has these points and weights."""
        model, statement = checked.model, checked.model.statement
        criterion = kind_of(statement).name
        runs = checked.document["claim"].get("runs")
        size = counted(runs, "run") if runs else counted(len(rows), "point")
        if statement.prior:
            size += f" with the {len(statement.prior):,} already made"
        title = f"{size}, {_efficiency(criterion, checked)}{scope(checked)}"
        variances = {}
        if own := _variance(model, checked.design):
            variances[title] = own
            if (rival := rival_of(checked)) and (best := _variance(model, rival)):
                variances[f"best design found for {criterion}"] = best

        # The certified sensitivity belongs to the optimum, so it says little of another design.
        is_other = runs or "rival" in checked.document
        if own is None or not (is_other or kind_of(statement).is_determinant):
            sensitivity = checked.sensitivity
            polynomial = model.quadratic_form(sensitivity.matrix) * (1 / sensitivity.bound)
            label = f"{criterion}-sensitivity" + (" of the optimum" if is_other else "")
            own = Surface(polynomial, 1.0, f"{label}, over its bound", "proven bound")
        shares = np.array([float(weight) for weight in weights])
        return Scene(statement, _table(statement, rows), shares, own, variances, title, runs)


def _efficiency(criterion: str, checked: Checked) -> str:
    gap = checked.gap
    if checked.gap_lower == 1:
        return f"{criterion}-efficiency 0"
    if gap == 0:
        return f"exactly {criterion}-optimal"
    if gap < _TINY_GAP:
        least = f"{criterion}-efficiency ≥ 1 − {rounded(gap, 1, decimal.ROUND_CEILING)}"
        most = checked.gap_lower and rounded(checked.gap_lower, 1, decimal.ROUND_FLOOR)
        return f"{least} and ≤ 1 − {most}" if most else least
    return f"{criterion}-efficiency ≥ {rounded(1 - gap, 4, decimal.ROUND_FLOOR)}"


def _table(statement: Statement, rows: Sequence[Sequence[Any]]) -> Array:
    factors = statement.factors.values()
    table = [
        [
            f.categories.index(e) if f.categories else float(e)
            for f, e in zip(factors, row, strict=True)
        ]
        for row in rows
    ]
    return np.array(table, dtype=float).reshape(len(rows), len(factors))


def _variance(model: Model, design: Measure) -> Surface | None:
    if (polynomial := prediction_variance(model, design)) is None:
        return None
    weighted = "weighted " if "weight" in model.statement.problem else ""
    label = f"{weighted}prediction variance $p_d$"
    return Surface(polynomial, model.size, label, f"$p_d = p$ = {model.size}")


class Plotted(ABC):
    """A result that can be drawn."""

    @abstractmethod
    def _scene(self) -> Scene:
        """What there is to draw."""

    def plot(self, ax: Axes | None = None, kind: str | None = None) -> Axes:
        """Draw the design on its region, in the factors' names and units.

        Parameters
        ----------
        ax
            Where to draw. By default, on a new pyplot figure.
        kind
            "curve", "ternary", "contour", "3d", "pairs" or "fraction" (of the design space).
            By default, the first of these that suits the region.

        Returns
        -------
        matplotlib.axes.Axes
            A picture of several panels has them as its `child_axes`.

        Examples
        --------
        >>> import symdesign as sd
        >>> from matplotlib.figure import Figure
        >>> solution = sd.solve(sd.Problem({"dose": (0, 8)}, model=2))
        >>> solution.plot(Figure().add_subplot()).get_xlabel()
        'dose'
        """
        return self._picture(kind).draw(ax)

    def save_plot(
        self, path: PathLike, kind: str | None = None, *, overwrite: bool = False
    ) -> None:
        """Write the picture that `plot` draws to a PNG, SVG or PDF file. No screen is needed."""
        self._picture(kind).save(path, overwrite)

    def _picture(self, kind: str | None) -> Picture:
        from symdesign.report.plots.kinds import picture_of

        return picture_of(self._scene(), kind)

"""What a picture shows: a region, weighted points, and a polynomial with its level."""

from __future__ import annotations

import decimal
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from symdesign.algebra.fixed_point import Array
from symdesign.check.certificate import Checked, read_design
from symdesign.check.design import Measure
from symdesign.check.model import Model
from symdesign.check.polynomial import Polynomial
from symdesign.check.statement import Statement
from symdesign.check.theorem import rounded, scope
from symdesign.criteria import kind_of
from symdesign.report.listings import point_rows
from symdesign.report.plots.variance import prediction_variance
from symdesign.wording import counted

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
    def of_polynomial(
        statement: Statement,
        rows: Sequence[Sequence[Any]],
        weights: Sequence[Any],
        polynomial: Polynomial,
        level: int,
    ) -> Scene:
        """Any points, perhaps none, with a Christoffel polynomial."""
        surface = Surface(polynomial, level, "$p_d$", f"$p_d$ = {level}")
        shares = np.array(weights, dtype=float)
        return Scene(statement, _table(statement, rows), shares, surface, {"design": surface})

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
            if (rival := _rival(checked)) and (best := _variance(model, rival)):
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


def _rival(checked: Checked) -> Measure | None:
    entry = checked.document.get("rival")
    return None if entry is None else read_design(entry, checked.model.statement)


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

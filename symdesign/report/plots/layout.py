"""Which factors go along the axes of a picture, and which get a panel for each setting."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np

from symdesign.algebra.fixed_point import Array
from symdesign.check.statement import Factor
from symdesign.check.theorem import lost_digits, rounded
from symdesign.report.plots.parts import NEAR, Part, by_setting, positions
from symdesign.report.plots.scene import Scene

MOST_PANELS = 12  # more would be too small to read
_CONSTANT = 1e-13  # a spread of this share of a factor's size is rounding


@dataclass(frozen=True)
class Panel:
    """The region and the design at one setting of the factors that have no axis."""

    title: str
    parts: list[Part]
    points: Array
    weights: Array
    prior: Array


@dataclass(frozen=True)
class Layout:
    """Panels that share their axes.

    `moving` are the columns that vary within a panel, and `axes` those of them that determine
    the others.
    """

    panels: list[Panel]
    moving: list[int]
    axes: list[int]


@dataclass(frozen=True)
class Stage:
    """A scene with its region in parts."""

    scene: Scene
    parts: list[Part]

    @property
    def factors(self) -> list[Factor]:
        """The factor of each column."""
        return list(self.scene.statement.factors.values())

    @cached_property
    def cloud(self) -> Array:
        """Points all over the region."""
        return np.concatenate([part.cloud for part in self.parts])

    @cached_property
    def varying(self) -> list[int]:
        """The columns that are not constant on the region."""
        spreads = np.ptp(self.cloud, axis=0) > _CONSTANT * np.abs(self.cloud).max(axis=0)
        return np.flatnonzero(spreads).tolist() or [0]

    def settings(self, column: int) -> Array:
        """A discrete factor's levels, or its categories' indices."""
        factor = self.factors[column]
        return np.array(range(len(factor.categories)) or [float(s[0]) for s in factor.settings])

    def setting_names(self, column: int) -> list[str]:
        """The same as text."""
        factor = self.factors[column]
        levels = [setting[0] for setting in factor.settings]
        digits = 6 + lost_digits(levels)
        return list(factor.categories) or [rounded(level, digits) for level in levels]

    @cached_property
    def layouts(self) -> list[Layout]:
        """With panels for all discrete factors, and for the categories alone, unless too many."""
        discrete = tuple(c for c in self.varying if self.factors[c].settings)
        categorical = tuple(c for c in discrete if self.factors[c].categories)
        return [
            self._layout({column: self.settings(column) for column in columns})
            for columns in dict.fromkeys([discrete, categorical])
            if prod(len(self.settings(column)) for column in columns) <= MOST_PANELS
        ]

    def _layout(self, settings: dict[int, Array]) -> Layout:
        scene, panels, offsets = self.scene, [], []
        for key, parts in by_setting(self.parts, settings).items():
            here, made = (
                (positions(points, settings) == key).all(axis=1)
                for points in (scene.points, scene.prior)
            )
            title = "\n".join(
                f"{self.factors[column].name} = {self.setting_names(column)[position]}"
                for column, position in zip(settings, key, strict=True)
            )
            panels.append(
                Panel(title, parts, scene.points[here], scene.weights[here], scene.prior[made])
            )
            cloud = np.concatenate([part.cloud for part in parts])
            offsets.append(cloud - cloud[0])
        spread = np.concatenate(offsets) / np.ptp(self.cloud, axis=0).clip(np.finfo(float).tiny)
        spread /= np.sqrt(len(spread))
        moving = [c for c in self.varying if np.linalg.norm(spread[:, c]) > NEAR]
        axes: list[int] = []
        for column in moving:
            if np.linalg.matrix_rank(spread[:, [*axes, column]], tol=NEAR) > len(axes):
                axes.append(column)
        return Layout(panels, moving, axes)

    def total(self, layout: Layout) -> float | None:
        """The sum of the moving factors, if it is the same all over the region: a mixture."""
        components = self.cloud[:, layout.moving]
        sums = components.sum(axis=1)
        return float(sums.mean()) if np.ptp(sums) <= NEAR * np.ptp(components) else None

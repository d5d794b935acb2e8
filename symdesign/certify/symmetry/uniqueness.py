"""An optimum that lacks a symmetry of its problem is not the only one."""

from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np
import scipy.optimize
import scipy.spatial

from symdesign.algebra.fixed_point import rational
from symdesign.algebra.notation import centres
from symdesign.certify.incumbent import Optimum
from symdesign.certify.symmetry.group import Group
from symdesign.check.design import Points
from symdesign.check.extensions.families import Families
from symdesign.deadline import OutOfTime, improving
from symdesign.settings import CRITERION_GAP
from symdesign.wording import option

_APART = 1e-2  # of a coded unit, or of a weight's own size: far more than a tiny gap can hide
_LIGHT = 1e-4  # a weight that may be mere ballast
_NOTE_STEPS = 2_000  # of a search that nobody has asked for: a few hundredths of a second
_MOST_CANDIDATES = 5_000  # whose images are looked up in that time


def uniqueness_notes(best: Optimum, design: Points | Families, gap: Fraction) -> list[str]:
    """A sentence, if a symmetry of the problem turns an optimal design into a clearly other one."""
    statement = best.setup.model.statement
    if gap > CRITERION_GAP or len(statement.candidates or ()) > _MOST_CANDIDATES:
        return []
    near = design if isinstance(design, Points) else design.approximate()
    points = [tuple(map(rational, point)) for point in centres(near.points)]
    weights, group = np.array(list(map(float, near.weights))), Group.of(best, _NOTE_STEPS)
    coded = np.array([list(map(float, group.coding.point(point))) for point in points])
    reach = _APART * np.abs(coded).max()
    own = scipy.spatial.KDTree(coded)

    def mass_near(places: Any) -> Any:
        return np.array([weights[rows].sum() for rows in own.query_ball_point(places, reach)])

    with suppress(OutOfTime), improving():
        for g in group.generators():
            sources, sides = np.array([source for _, source in sorted(g.sources.items())]).T
            here, there = mass_near(coded), mass_near(coded[:, sources - 1] * sides)
            if (np.abs(here - there) > _APART * here + _LIGHT).any():
                return [
                    f"The optimum is not unique: {g.text(statement)} gives another design that is"
                    f" just as good. For one with all such symmetries, use {option('symmetric')}."
                ]
    return []

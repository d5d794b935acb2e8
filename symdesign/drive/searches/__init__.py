"""The search that each criterion needs, and how it brings its design to many digits."""

from collections.abc import Callable

import numpy as np

from symdesign.compile.space import Space
from symdesign.criteria import objective_for
from symdesign.criteria.anchored import anchoring_for
from symdesign.criteria.barrier import may_starve
from symdesign.drive.searches.anchored import AnchoredSearch
from symdesign.drive.searches.barrier import BarrierSearch
from symdesign.drive.searches.plain import PlainSearch


def search_for(
    space: Space, rng: np.random.Generator, pause: Callable[[], None], gap: float
) -> PlainSearch:
    """The search for the problem's criterion. A stand-in for it may cost a part of the `gap`."""
    objective = objective_for(space)
    if anchoring := anchoring_for(space, objective):
        return AnchoredSearch(space, objective, rng, pause, anchoring=anchoring)
    if may_starve(objective):
        return BarrierSearch(space, objective, rng, pause, gap=gap)
    return PlainSearch(space, objective, rng, pause)

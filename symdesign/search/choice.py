"""The search that each criterion needs, and how it brings its design to many digits."""

from collections.abc import Callable

import numpy as np

from symdesign.criteria import objective_for
from symdesign.criteria.anchored import anchoring_for
from symdesign.criteria.barrier import may_starve
from symdesign.model.model import Space
from symdesign.search.anchored import AnchoredSearch
from symdesign.search.barrier import BarrierSearch
from symdesign.search.plain import PlainSearch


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

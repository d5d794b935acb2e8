"""The search for an optimum at which the criterion is not smooth, or barely so.

It runs the plain search on a series of smooth stand-ins.
"""

from dataclasses import dataclass, field

from symdesign.algebra.fixed_point import Array
from symdesign.criteria.objective import Objective
from symdesign.region.sites import Atoms, Sites
from symdesign.search.exchange import Search
from symdesign.search.newton import Refined
from symdesign.search.plain import PlainSearch
from symdesign.search.prune import prune
from symdesign.search.settling import ABOVE, refined_or_plain


@dataclass(frozen=True, kw_only=True)
class SmoothedSearch(PlainSearch):
    """A search whose values and sensitivities are those of its latest stand-in.

    `objective` stays the criterion's own. Copies of the search share `stand_ins`.
    """

    stand_ins: list[Objective] = field(default_factory=list)

    def _switch(self, stand_in: Objective) -> Search:
        self.stand_ins[:] = [stand_in]
        return self._current

    @property
    def _current(self) -> Search:
        if not self.stand_ins:
            self.start()
        return Search(self.space, self.stand_ins[-1], self.rng, self.pause)

    def value(self, atoms: Atoms) -> float:
        """The stand-in's."""
        return self._current.value(atoms)

    def sensitivity(self, atoms: Atoms) -> tuple[Array, float]:
        """The stand-in's."""
        return self._current.sensitivity(atoms)

    def fit(self, sites: Sites, tolerance: float = 1e-9, steps: int = 60) -> Atoms:
        """The stand-in's. The first one comes with a design of its own."""
        return self._current.fit(sites, tolerance, steps) if self.stand_ins else self.start()

    def pruned(self, atoms: Atoms) -> Atoms:
        """As good a design with fewer atoms, if its sensitivity stays as low.

        Where the optimum is nearly flat, a loss within the value's rounding can still raise it.
        """
        search = self._current
        for thinner in reversed(self._thinned(atoms)):
            factor, level = search.sensitivity(thinner)
            if search.peaks(factor)[1][0] <= level * (1 + ABOVE):
                return thinner
        return atoms

    def _thinned(self, atoms: Atoms) -> list[Atoms]:
        """Designs that are worth as much, with ever fewer atoms."""
        return [prune(self._current, atoms)]

    def refined(self, atoms: Atoms, digits: int) -> Refined:
        """The design and its factor in high precision."""
        return refined_or_plain(self.space, self._current.objective, atoms, digits)

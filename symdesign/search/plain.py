"""The search for an optimum at which the criterion is smooth and M is regular, as for D."""

from symdesign.region.sites import Atoms
from symdesign.search.exchange import Search
from symdesign.search.newton import Refined, refine
from symdesign.search.prune import prune


class PlainSearch(Search):
    """A search that can also finish its design."""

    def pruned(self, atoms: Atoms) -> Atoms:
        """As good a design with fewer atoms."""
        return prune(self, atoms)

    def refined(self, atoms: Atoms, digits: int) -> Refined:
        """The design and its factor in high precision."""
        return refine(self.space, self.objective, atoms, digits)

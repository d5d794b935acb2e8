"""The search for an optimum at which the criterion is smooth and M is regular, as for D."""

from symdesign.compile.space import Atoms
from symdesign.recover.search import Search
from symdesign.refine.newton import Refined, refine
from symdesign.refine.prune import prune


class PlainSearch(Search):
    """A search that can also finish its design."""

    def pruned(self, atoms: Atoms) -> Atoms:
        """As good a design with fewer atoms."""
        return prune(self, atoms)

    def refined(self, atoms: Atoms, digits: int) -> Refined:
        """The design and its factor in high precision."""
        return refine(self.space, self.objective, atoms, digits)

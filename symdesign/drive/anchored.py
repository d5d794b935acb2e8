"""The search for an optimum that is singular, or whose least eigenvalue is multiple."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from symdesign.compile.space import Atoms, Sites
from symdesign.compile.wide import Array, Wide, bits_for
from symdesign.criteria.anchored import Anchoring, regularised
from symdesign.criteria.units import DOUBLE_BITS
from symdesign.recover.climb import climb, distinct
from symdesign.recover.polish import merged, polish
from symdesign.recover.search import Search
from symdesign.recover.weights import fewer_weights
from symdesign.refine.newton import Refined, refine

# The barrier's shares on the way to the first anchor. Where the optimal N is not unique, they lead
# to one whose sensitivity touches its level at as few points as can be, which is easiest to prove.
_BARRIERS = (1e-1, 1e-2, 1e-3)
_STIFFNESSES = (1e-2, 1e-3, 1e-4)  # a move of the anchor gains as many digits as μ has
_MOST_MOVES = 40
_STILL = 1e-10  # a change of N, relative to its size, that is rounding noise over the stiffness
_ABOVE = 2e-11  # a sensitivity that exceeds its level by less is within the same noise
_AS_GOOD = 1e-13  # of the objective, for each unit of its degree
_CLOSE = 1e-2  # atoms this close, in a piece's coordinates, may be one that has split

_log = logging.getLogger(__name__)


@dataclass
class Anchor:
    """How stand-ins are made, and the search on the latest one."""

    anchoring: Anchoring
    search: Search | None = None


@dataclass(frozen=True, kw_only=True)
class AnchoredSearch(Search):
    """A search whose values and sensitivities are those of a stand-in, which `exchange` moves."""

    anchor: Anchor

    def _move(self, factor: Wide, stiffness: float) -> Search:
        stand_in = self.anchor.anchoring(factor, stiffness)
        self.anchor.search = Search(self.space, stand_in, self.rng, self.pause)
        return self.anchor.search

    @property
    def _current(self) -> Search:
        if self.anchor.search is None:
            self.start()
        assert self.anchor.search is not None
        return self.anchor.search

    def value(self, atoms: Atoms) -> float:
        """The stand-in's."""
        return self._current.value(atoms)

    def sensitivity(self, atoms: Atoms) -> tuple[Array, float]:
        """The stand-in's."""
        return self._current.sensitivity(atoms)

    def fit(self, sites: Sites, tolerance: float = 1e-9) -> Atoms:
        """The stand-in's."""
        return self._current.fit(sites, tolerance)

    def start(self) -> Atoms:
        """A regular design near the optimum, whose factor is the first anchor."""
        atoms = None
        for share in _BARRIERS:
            search = Search(self.space, regularised(self.space, self.objective, share), self.rng)
            atoms = search.exchange(search.fit(atoms.sites) if atoms else search.start())
        assert atoms is not None
        factor = self.objective.factor(self.space.information(atoms))
        self._move(Wide.of(factor, DOUBLE_BITS), _STIFFNESSES[0])
        return atoms

    def exchange(self, atoms: Atoms, hints: Sites | None = None, effort: int = 1) -> Atoms:
        """Improve the design and move the anchor in turn, until both are at rest."""
        search, last = self._current, None
        for move in range(1, _MOST_MOVES):
            self.pause()
            atoms, hints = _settled(search, atoms, hints, effort), None
            factor, _ = search.sensitivity(atoms)
            matrix = factor @ factor.T
            change = np.inf if last is None else np.abs(matrix - last).max() / matrix.max()
            _log.debug("anchor: moved by %.1e, with %d atoms", change, len(atoms.weights))
            stiffness = _STIFFNESSES[min(move, len(_STIFFNESSES) - 1)]
            search, last = self._move(Wide.of(factor, DOUBLE_BITS), stiffness), matrix
            if change < _STILL:
                break
        return polish(self.space, search.objective, atoms)

    def pruned(self, atoms: Atoms) -> Atoms:
        """As good a design with fewer atoms. Any optimal design goes with any optimal N."""
        search, space = self._current, self.space
        floor = search.value(atoms) - _AS_GOOD * search.objective.degree
        weights = fewer_weights(space.features(atoms.sites), atoms.weights)
        atoms = merged(Atoms(atoms.sites, weights))
        while len(atoms.weights) > 1:
            self.pause()
            trials = (polish(space, search.objective, t, steps=30) for t in _thinner(atoms))
            if (found := next((t for t in trials if search.value(t) >= floor), None)) is None:
                break
            atoms = found
        return atoms

    def refined(self, atoms: Atoms, digits: int) -> Refined:
        """Refine the design and move the anchor in turn, in high precision."""
        objective, stiffness = self._current.objective, _STIFFNESSES[-1]
        best, known = refine(self.space, objective, atoms, digits), 0
        while known < bits_for(digits):
            objective = self.anchor.anchoring(best.factor, stiffness)
            found = refine(self.space, objective, atoms, digits)
            change = found.factor @ found.factor.T - best.factor @ best.factor.T
            _log.debug("anchor: moved by 2^%d, residual %d", change.exponent(), found.residuals[-1])
            if -change.exponent() <= known + 1:
                break
            best, known = found, -change.exponent()
        return best


def _settled(search: Search, atoms: Atoms, hints: Sites | None, effort: int) -> Atoms:
    """The stand-in's optimum. It is so stiff that a gain can hide in the rounding of its value."""
    space, objective = search.space, search.objective
    atoms = polish(space, objective, atoms)
    for _ in range(6):
        factor, level = search.sensitivity(atoms)
        sites, heights = search.peaks(factor, effort)
        if hints is not None:
            hinted, more = climb(space, factor, hints)
            sites, heights = Sites.join([sites, hinted]), np.concatenate([heights, more])
        _log.debug("  excess %.1e", heights.max() / level - 1)
        if heights.max() <= level * (1 + _ABOVE):
            break
        near = sites[heights > 0.9 * level]
        better = search.fit(Sites.join([atoms.sites, near]), 1e-12)
        if search.value(better) < search.value(atoms) - _AS_GOOD * objective.degree:
            break
        atoms = better
    return atoms


def _thinner(atoms: Atoms) -> list[Atoms]:
    """Designs with fewer atoms that may be as good: with close ones joined, or a light one less."""
    groups, weights = distinct(atoms.sites, _CLOSE), atoms.weights
    totals = np.bincount(groups, weights, len(groups))
    trials = []
    if not totals.all():
        centres = np.zeros_like(atoms.sites.coordinates)
        np.add.at(centres, groups, atoms.sites.coordinates * (weights / totals[groups])[:, None])
        trials.append(Atoms(replace(atoms.sites, coordinates=centres), totals))
    for light in np.argsort(weights)[:3]:
        trials.append(Atoms(atoms.sites, weights * (np.arange(len(weights)) != light)))
    return trials

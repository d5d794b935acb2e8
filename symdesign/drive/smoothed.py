"""The search for an optimum at which the criterion is not smooth, or barely so.

It runs the plain search on a series of smooth stand-ins. For c, Ds and E they are tied to an
anchor. For A and φ_q, whose optimum is regular but may have weights far below a double's
resolution, they have a barrier.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from symdesign.compile.space import Atoms, Sites, Space
from symdesign.compile.wide import Array, Wide, bits_for
from symdesign.criteria import objective_for
from symdesign.criteria.anchored import Anchoring, Blend, anchoring_for, may_starve, regularised
from symdesign.criteria.objective import Objective
from symdesign.criteria.units import DOUBLE_BITS
from symdesign.recover.climb import climb, distinct
from symdesign.recover.polish import polish
from symdesign.recover.search import Search
from symdesign.recover.weights import fewer_weights
from symdesign.refine.newton import Refined, refine
from symdesign.refine.prune import prune

# The barrier's shares on the way to the first anchor. Where the optimal N is not unique, they lead
# to one whose sensitivity touches its level at as few points as can be, which is easiest to prove.
_CENTRING = (1e-1, 1e-2, 1e-3)
# The same on the way to a regular optimum. Newton's method follows a fall by 3, and the last share
# is the tenth of the default gap that the prover leaves over.
_BARRIERS = 9e-11 * 3.0 ** np.arange(16, -1, -1)
_UNSUPPORTED = 0.01  # a barrier that nowhere adds more than this to the sensitivity can go
_STIFFNESSES = (1e-2, 1e-3, 1e-4)  # a move of the anchor gains as many digits as μ has
_MOST_MOVES = 40
_STILL = 1e-10  # a change of N, relative to its size, that is rounding noise over the stiffness
_CREEPING = 1e-6  # a change that, times the stiffness, leaves a tenth of the default gap
_FADING = 0.05  # of the largest: a smaller singular value of R may be creeping towards 0
_ABOVE = 2e-11  # a sensitivity that exceeds its level by less is within the noise
_AS_GOOD = 1e-13  # of the objective, for each unit of its degree
_CLOSE = 1e-2  # atoms this close, in a piece's coordinates, may be one that has split
_ROUNDS = 6  # of adding maxima, for each stand-in
_NEAR = 0.9  # maxima below this share of the level are unlikely to become atoms
_LEAST_GAIN = 4  # bits in a move of the anchor, below which it has stalled


@dataclass(frozen=True, kw_only=True)
class SmoothedSearch(Search):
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
        """As good a design with fewer atoms."""
        return prune(self._current, atoms)

    def refined(self, atoms: Atoms, digits: int) -> Refined:
        """The design and its factor in high precision."""
        return refine(self.space, self._current.objective, atoms, digits)


@dataclass(frozen=True, kw_only=True)
class BarrierSearch(SmoothedSearch):
    """Lowers a barrier until the criterion itself keeps M regular, or the barrier costs nothing."""

    @property
    def _starved(self) -> bool:
        return isinstance(self._current.objective, Blend)

    def start(self) -> Atoms:
        """A design near the optimum."""
        atoms = None
        for share in _BARRIERS:
            blend = regularised(self.space, self.objective, share)
            search = self._switch(blend)
            atoms = _settled(search, atoms or search.start(), None, 1)
            root = blend.barrier.factor(self.space.information(atoms))
            if (
                blend.share * np.square(self.space.sample_features @ root).sum(1).max()
                < _UNSUPPORTED
            ):
                return polish(self.space, self._switch(self.objective).objective, atoms)
        assert atoms is not None
        return atoms

    def exchange(self, atoms: Atoms, hints: Sites | None = None, effort: int = 1) -> Atoms:
        """The stand-in's."""
        if self._starved:
            return _settled(self._current, atoms, hints, effort)
        return self._current.exchange(atoms, hints, effort)

    def pruned(self, atoms: Atoms) -> Atoms:
        """Pruning would take the weights that the barrier holds up for rounding noise."""
        return atoms if self._starved else super().pruned(atoms)


@dataclass(frozen=True, kw_only=True)
class AnchoredSearch(SmoothedSearch):
    """Improves the design and moves the anchor to its factor, in turn."""

    anchoring: Anchoring

    def _anchor(self, factor: Array, stiffness: float = _STIFFNESSES[-1]) -> Search:
        return self._switch(self.anchoring(Wide.of(factor, DOUBLE_BITS), stiffness))

    def start(self) -> Atoms:
        """A regular design near the optimum, whose factor is the first anchor."""
        atoms = None
        for share in _CENTRING:
            search = Search(self.space, regularised(self.space, self.objective, share), self.rng)
            atoms = _settled(search, atoms or search.start(), None, 1)
        assert atoms is not None
        self._anchor(self.objective.factor(self.space.information(atoms)), _STIFFNESSES[0])
        return atoms

    def _at_rest(self, atoms: Atoms, hints: Sites | None, effort: int) -> tuple[Atoms, float]:
        """The design once the anchor has stopped, or only creeps, and the anchor's last move."""
        search, last, change = self._current, None, np.inf
        for move in range(1, _MOST_MOVES):
            self.pause()
            atoms, hints = _settled(search, atoms, hints, effort), None
            factor, _ = search.sensitivity(atoms)
            matrix, before = factor @ factor.T, change
            change = np.inf if last is None else np.abs(matrix - last).max() / matrix.max()
            search, last = self._anchor(factor, _STIFFNESSES[min(move, 2)]), matrix
            if change < _STILL or before / 2 < change < _CREEPING:
                break
        return polish(self.space, search.objective, atoms), change

    def exchange(self, atoms: Atoms, hints: Sites | None = None, effort: int = 1) -> Atoms:
        """Improve a design until both it and the anchor are at rest."""
        atoms, change = self._at_rest(atoms, hints, effort)
        search, (factor, _) = self._current, self.sensitivity(atoms)
        left, sizes, right = np.linalg.svd(factor, full_matrices=False)
        if change < _STILL or len(sizes) < self.space.size:
            return atoms
        # For E: an eigenvector that N needs no part of, though it is a least one, fades slowly.
        self._anchor((left * np.where(sizes > _FADING * sizes[0], sizes, 0.0)) @ right)
        trial, _ = self._at_rest(atoms, None, effort)
        old, new = (self.objective.value(self.space.information(a)) for a in (atoms, trial))
        if new >= old - _AS_GOOD:
            return trial
        self._switch(search.objective)
        return atoms

    def pruned(self, atoms: Atoms) -> Atoms:
        """As good a design with fewer atoms. Any optimal design goes with any optimal N."""
        search, space = self._current, self.space
        floor = search.value(atoms) - _AS_GOOD * search.objective.degree
        weights = fewer_weights(space.features(atoms.sites), atoms.weights)
        atoms = polish(space, search.objective, Atoms(atoms.sites, weights))
        while len(atoms.weights) > 1:
            self.pause()
            trials = (polish(space, search.objective, t, steps=30) for t in _thinner(atoms))
            if (found := next((t for t in trials if search.value(t) >= floor), None)) is None:
                break
            atoms = found
        return atoms

    def refined(self, atoms: Atoms, digits: int) -> Refined:
        """Refine the design and move the anchor in turn, in high precision."""
        best, known = super().refined(atoms, digits), 0
        while known < bits_for(digits):
            found = refine(self.space, self.anchoring(best.factor, _STIFFNESSES[-1]), atoms, digits)
            change = found.factor @ found.factor.T - best.factor @ best.factor.T
            if -change.exponent() < known + _LEAST_GAIN:
                break
            best, known = found, -change.exponent()
        return best


def _settled(search: Search, atoms: Atoms, hints: Sites | None, effort: int) -> Atoms:
    """A stand-in's optimum. It is so stiff that a gain can hide in the rounding of its value."""
    space, objective = search.space, search.objective
    atoms = polish(space, objective, atoms)
    for _ in range(_ROUNDS):
        factor, level = search.sensitivity(atoms)
        sites, heights = search.peaks(factor, effort)
        if hints is not None:
            hinted, more = climb(space, factor, hints)
            sites, heights = Sites.join([sites, hinted]), np.concatenate([heights, more])
        # The atoms' own heights would all be the level, but for rounding.
        noise = np.abs(np.square(space.features(atoms.sites) @ factor).sum(axis=1) - level).max()
        if heights.max() <= level * (1 + _ABOVE) + min(3 * noise, 1e-3 * level):
            break
        better = search.fit(Sites.join([atoms.sites, sites[heights > _NEAR * level]]), 1e-12)
        if search.value(better) < search.value(atoms) - _AS_GOOD * objective.degree:
            break
        atoms = better
    return atoms


def _thinner(atoms: Atoms) -> list[Atoms]:
    """Designs with fewer atoms that may be as good: with close ones joined, or a light one less."""
    groups, weights = distinct(atoms.sites, _CLOSE), atoms.weights
    totals = np.bincount(groups, weights, len(groups))
    trials = [Atoms(atoms.sites, totals)] if not totals.all() else []
    for light in np.argsort(weights)[:3]:
        trials.append(Atoms(atoms.sites, weights * (np.arange(len(weights)) != light)))
    return trials


def search_for(space: Space, rng: np.random.Generator, pause: Callable[[], None]) -> Search:
    """The search that the problem's criterion needs."""
    objective = objective_for(space)
    if anchoring := anchoring_for(space, objective):
        return AnchoredSearch(space, objective, rng, pause, anchoring=anchoring)
    return (BarrierSearch if may_starve(objective) else Search)(space, objective, rng, pause)

"""The search for c, Ds and E, whose stand-ins are tied to an anchor."""

from dataclasses import dataclass, field

import numpy as np

from symdesign.algebra.fixed_point import Array, Wide, bits_for
from symdesign.criteria.anchored import Anchoring
from symdesign.criteria.barrier import regularised
from symdesign.criteria.units import DOUBLE_BITS
from symdesign.model.model import Space
from symdesign.region.sites import Atoms, Sites, distinct
from symdesign.search.exchange import Search
from symdesign.search.newton import Refined
from symdesign.search.polish import polish
from symdesign.search.settling import AS_GOOD, REFINED, balanced, refined_or_plain, settled
from symdesign.search.smoothed import SmoothedSearch
from symdesign.search.weights import fewer_weights

# The barrier's shares on the way to the first anchor. Where the optimal N is not unique, they lead
# to one whose sensitivity touches its level at as few points as can be, which is easiest to prove.
_CENTRING = (1e-1, 1e-2, 1e-3)
_STIFFNESSES = (1e-2, 1e-3, 1e-4)  # a move of the anchor gains as many digits as μ has
_LEAST_STIFFNESS = 3e-8  # rounding, over a tenth of this, would cost more than it could gain
_BALLAST = (
    1e-11  # information that a design can be given in every direction, within the default gap
)
_LAG = 3e-10  # of efficiency: less than the default gap
_MOST_MOVES = 40
_STILL = 1e-10  # a change of N, relative to its size, that is rounding noise over the stiffness
_CREEPING = 1e-6  # a change that, times the stiffness, leaves a tenth of the default gap
_FADING = 0.05  # of the largest: a smaller singular value of R may be creeping towards 0
_CLOSE = 1e-2  # atoms this close, in a piece's coordinates, may be one that has split
_LEAST_GAIN = 4  # bits in a move of the anchor, below which it has stalled


@dataclass(frozen=True, kw_only=True)
class AnchoredSearch(SmoothedSearch):
    """Improves the design and moves the anchor to its factor, in turn."""

    anchoring: Anchoring
    stiffnesses: list[float] = field(default_factory=lambda: list(_STIFFNESSES))  # move by move

    def _anchor(self, factor: Array, move: int = _MOST_MOVES) -> Search:
        stiffness = self.stiffnesses[min(move, len(self.stiffnesses) - 1)]
        return self._switch(self.anchoring(Wide.of(factor, DOUBLE_BITS), stiffness))

    def start(self) -> Atoms:
        """A regular design near the optimum, whose factor is the first anchor."""
        atoms = None
        for share in _CENTRING:
            blend = regularised(self.space, self.objective, share)
            search = Search(self.space, blend, self.rng)
            atoms = settled(search, atoms or search.start(), slack=share / 10)
        assert atoms is not None
        self._anchor(blend.objective.factor(self.space.information(atoms)), 0)
        return atoms

    def _at_rest(self, atoms: Atoms, hints: Sites | None, effort: int) -> tuple[Atoms, float]:
        """The design once the anchor has stopped, or only creeps, and the anchor's last move."""
        search, last, change = self._current, None, np.inf
        for move in range(1, _MOST_MOVES):
            self.pause()
            atoms, hints = settled(search, atoms, hints, effort), None
            factor, _ = search.sensitivity(atoms)
            matrix, before = factor @ factor.T, change
            change = np.inf if last is None else np.abs(matrix - last).max() / matrix.max()
            search, last = self._anchor(factor, move), matrix
            is_slow = move > len(self.stiffnesses) + 1 and change > before / 2
            if (
                change < _STILL
                or before / 2 < change < _CREEPING
                or (is_slow and self._lags(atoms))
            ):
                break
        return balanced(search, atoms), change

    def exchange(self, atoms: Atoms, hints: Sites | None = None, effort: int = 1) -> Atoms:
        """Improve a design until both it and the anchor are at rest."""
        atoms, change = self._at_rest(atoms, hints, effort)
        while self._lags(atoms) and self.stiffnesses[-1] > _LEAST_STIFFNESS:
            seeded = self._seeded(atoms)
            self.stiffnesses[:] = [self.stiffnesses[-1] / 10]
            self._anchor(seeded)
            atoms, change = self._at_rest(atoms, None, effort)
        if change < _STILL or not self._regular:
            return atoms
        # An eigenvector that N needs no part of, though it is a least one, fades slowly.
        search, (factor, _) = self._current, self.sensitivity(atoms)
        left, sizes, right = np.linalg.svd(factor, full_matrices=False)
        self._anchor((left * np.where(sizes > _FADING * sizes[0], sizes, 0.0)) @ right)
        trial, _ = self._at_rest(atoms, None, effort)
        if self._merit(trial) >= self._merit(atoms) - AS_GOOD:
            return trial
        self._switch(search.objective)
        return atoms

    def _lags(self, atoms: Atoms) -> bool:
        """Whether E's own value, even with a little ballast, falls short of the stand-in's.

        In plant units the optimum may need weights far below μ. The stand-in does without them
        until the anchor has crept a long way, at a speed of those weights over μ.
        """
        if not self._regular:
            return False
        ballasted = self.space.information(atoms) + _BALLAST * np.eye(self.space.size)
        return self.value(atoms) - 1 - self.objective.value(ballasted) > _LAG

    def _seeded(self, atoms: Atoms) -> Array:
        """The design's factor, with a part in each direction that the design starves.

        A stand-in has a kink where a direction that its anchor lacks becomes the least.
        """
        sizes, vectors = np.linalg.eigh(self.space.information(atoms))
        starved = vectors[:, sizes < self.stiffnesses[-1]]
        return np.asarray(np.linalg.qr(np.hstack([self.sensitivity(atoms)[0], starved]).T, "r")).T

    @property
    def _regular(self) -> bool:
        """Whether the criterion needs a regular M, as E does. Its R is then square."""
        return len(self.objective.factor(np.eye(self.space.size)).T) == self.space.size

    def _merit(self, atoms: Atoms) -> float:
        """The criterion's own value where it can be computed, and else the stand-in's."""
        objective = self.objective if self._regular else self._current.objective
        return objective.value(self.space.information(atoms))

    def _thinned(self, atoms: Atoms) -> list[Atoms]:
        """Any optimal design goes with any optimal N, so it may have fewer atoms than terms."""
        space, objective, designs = self.space, self._current.objective, list[Atoms]()
        floor = self._merit(atoms) - AS_GOOD * objective.degree
        while True:
            self.pause()
            trials = (polish(space, objective, trial, steps=30) for trial in _thinner(space, atoms))
            if (found := next((t for t in trials if self._merit(t) >= floor), None)) is None:
                return designs
            designs.append(atoms := found)

    def refined(self, atoms: Atoms, digits: int) -> Refined:
        """Refine the design and move the anchor in turn, in high precision."""
        best, known = super().refined(atoms, digits), 0
        while known < bits_for(digits):
            stand_in = self.anchoring(best.factor, self.stiffnesses[-1])
            found = refined_or_plain(self.space, stand_in, atoms, digits)
            # Unless Newton's method has followed the anchor, the design is not the new factor's.
            if found.residuals[-1] > min(best.residuals[-1] + digits / 2, REFINED):
                break
            change = found.factor @ found.factor.T - best.factor @ best.factor.T
            if -change.exponent() < known + _LEAST_GAIN:
                break
            best, known = found, -change.exponent()
        return best


def _thinner(space: Space, atoms: Atoms) -> list[Atoms]:
    """Designs with fewer atoms: by Carathéodory, with close ones joined, or less a light one."""
    weights, count = atoms.weights, len(atoms.weights)
    trials = [fewer_weights(space.features(atoms.sites), weights)]
    trials.append(np.bincount(distinct(atoms.sites, _CLOSE), weights, count))
    trials += [weights * (np.arange(count) != light) for light in np.argsort(weights)[:3]]
    return [Atoms(atoms.sites, trial) for trial in trials if 0 < np.count_nonzero(trial) < count]

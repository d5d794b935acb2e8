"""The searches for an optimum at which the criterion is not smooth, or barely so.

They run the plain search on a series of smooth stand-ins.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from symdesign.algebra.fixed_point import Array, FixedPoint, bits_for
from symdesign.criteria import objective_for
from symdesign.criteria.objective import Objective
from symdesign.criteria.stand_ins import Anchoring, Blend, anchoring_for, may_starve, regularised
from symdesign.criteria.units import DOUBLE_BITS
from symdesign.deadline import check_time
from symdesign.model.model import Model
from symdesign.region.sites import Atoms, Sites, distinct
from symdesign.search.exchange import Search
from symdesign.search.newton import Refined
from symdesign.search.polish import polish
from symdesign.search.prune import prune
from symdesign.search.settling import (
    ABOVE,
    AS_GOOD,
    REFINED,
    balanced,
    centred,
    imbalance,
    refined_or_plain,
    settled,
    unrefined,
)
from symdesign.search.weights import fewer_weights, sensitivity

_FIRST_SHARE = 5e-3  # of the barrier, whose optimum is then found from the samples alone
_FALL = 3.0  # from one share to the next: as much as Newton's method follows
_LAST_SHARE = 0.3  # of the gap. The design loses up to 1.5 shares, and the proof needs the rest.
_LEAST_SHARE = 1e-14  # a smaller one is lost in the rounding of the sensitivity
_MOST_MISSES = 2  # shares in a row whose optimum is not found, after which doubles have given out
_UNSUPPORTED = 0.01  # a barrier that nowhere adds more than this to the sensitivity can go
_BALANCED = 1e-4  # from a larger imbalance, Newton's method in high precision may not converge
_REGULAR = 1e-13  # a smaller eigenvalue of M, in the working basis, may be all rounding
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
        return Search(self.model, self.stand_ins[-1], self.rng)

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
        return refined_or_plain(self.model, self._current.objective, atoms, digits)


def _is_balanced(search: Search, atoms: Atoms, tolerance: float) -> bool:
    """φ_q with q > 0 has a value at a singular M, where rounding can pass for a gradient too."""
    least = np.linalg.eigvalsh(search.model.information(atoms))[0]
    return bool(least > _REGULAR and imbalance(search, atoms) <= tolerance)


@dataclass(frozen=True, kw_only=True)
class BarrierSearch(SmoothedSearch):
    """Lowers a barrier until the criterion itself keeps M regular, or the barrier costs nothing.

    While the barrier stays, the proof takes the criterion's own sensitivity at the stand-in's
    optimum. That lies below the stand-in's by the barrier's part, which is largest where the
    weights are least, and so covers what doubles cannot resolve there.
    """

    gap: float

    @property
    def _starved(self) -> bool:
        return isinstance(self._current.objective, Blend)

    def sensitivity(self, atoms: Atoms) -> tuple[Array, float]:
        """The criterion's own."""
        return Search.sensitivity(self, atoms)

    def _without_barrier(self, blend: Blend, atoms: Atoms) -> Atoms | None:
        """The criterion's own optimum, if it is near a design that has little need of a barrier."""
        model, plain = self.model, Search(self.model, self.objective, self.rng)
        root = blend.barrier.factor(model.information(atoms))
        if blend.share * sensitivity(model.sample_features, root).max() < _UNSUPPORTED:
            # Where the criterion is nearly flat, the optimum is still far down a curved valley.
            with suppress(np.linalg.LinAlgError):
                if _is_balanced(plain, found := polish(model, self.objective, atoms), ABOVE):
                    return found
        return None

    def start(self) -> Atoms:
        """A design near the optimum."""
        last = max(self.gap * _LAST_SHARE, _LEAST_SHARE)
        best, atoms, misses = None, None, 0
        for share in last * _FALL ** np.arange(int(math.log(_FIRST_SHARE / last, _FALL)), -1, -1):
            blend = regularised(self.model, self.objective, share)
            search = Search(self.model, blend, self.rng)
            atoms, is_centred = centred(search, atoms or search.start())
            if best and not is_centred:
                if (misses := misses + 1) == _MOST_MISSES:
                    break
            elif optimum := self._without_barrier(blend, atoms):
                self._switch(self.objective)
                return optimum
            else:
                best, misses = atoms, 0
                self._switch(blend)
        assert best is not None
        return best

    def exchange(self, atoms: Atoms, hints: Sites | None = None, effort: int = 1) -> Atoms:
        """The stand-in's."""
        search = self._current
        if self._starved:
            return centred(search, atoms, hints, effort)[0]
        found = settled(search, atoms, hints, effort)
        return found if _is_balanced(search, found, _BALANCED) else atoms

    def _thinned(self, atoms: Atoms) -> list[Atoms]:
        """Pruning would take the weights that the barrier holds up for rounding noise."""
        return [] if self._starved else super()._thinned(atoms)

    def refined(self, atoms: Atoms, digits: int) -> Refined:
        """The design and the criterion's own factor, in high precision."""
        if self._starved:
            return unrefined(self.model, self.objective, atoms, digits)
        return super().refined(atoms, digits)


@dataclass(frozen=True, kw_only=True)
class AnchoredSearch(SmoothedSearch):
    """Improves the design and moves the anchor to its factor, in turn."""

    anchoring: Anchoring
    stiffnesses: list[float] = field(default_factory=lambda: list(_STIFFNESSES))  # move by move

    def _anchor(self, factor: Array, move: int = _MOST_MOVES) -> Search:
        stiffness = self.stiffnesses[min(move, len(self.stiffnesses) - 1)]
        return self._switch(self.anchoring(FixedPoint.of(factor, DOUBLE_BITS), stiffness))

    def start(self) -> Atoms:
        """A regular design near the optimum, whose factor is the first anchor."""
        atoms = None
        for share in _CENTRING:
            blend = regularised(self.model, self.objective, share)
            search = Search(self.model, blend, self.rng)
            atoms = settled(search, atoms or search.start(), slack=share / 10)
        assert atoms is not None
        self._anchor(blend.objective.factor(self.model.information(atoms)), 0)
        return atoms

    def _at_rest(self, atoms: Atoms, hints: Sites | None, effort: int) -> tuple[Atoms, float]:
        """The design once the anchor has stopped, or only creeps, and the anchor's last move."""
        search, last, change = self._current, None, np.inf
        for move in range(1, _MOST_MOVES):
            check_time()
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
        ballasted = self.model.information(atoms) + _BALLAST * np.eye(self.model.size)
        return self.value(atoms) - 1 - self.objective.value(ballasted) > _LAG

    def _seeded(self, atoms: Atoms) -> Array:
        """The design's factor, with a part in each direction that the design starves.

        A stand-in has a kink where a direction that its anchor lacks becomes the least.
        """
        sizes, vectors = np.linalg.eigh(self.model.information(atoms))
        starved = vectors[:, sizes < self.stiffnesses[-1]]
        return np.asarray(np.linalg.qr(np.hstack([self.sensitivity(atoms)[0], starved]).T, "r")).T

    @property
    def _regular(self) -> bool:
        """Whether the criterion needs a regular M, as E does. Its R is then square."""
        return len(self.objective.factor(np.eye(self.model.size)).T) == self.model.size

    def _merit(self, atoms: Atoms) -> float:
        """The criterion's own value where it can be computed, and else the stand-in's."""
        objective = self.objective if self._regular else self._current.objective
        return objective.value(self.model.information(atoms))

    def _thinned(self, atoms: Atoms) -> list[Atoms]:
        """Any optimal design goes with any optimal N, so it may have fewer atoms than terms."""
        model, objective, designs = self.model, self._current.objective, list[Atoms]()
        floor = self._merit(atoms) - AS_GOOD * objective.degree
        while True:
            check_time()
            trials = (polish(model, objective, trial, steps=30) for trial in _thinner(model, atoms))
            if (found := next((t for t in trials if self._merit(t) >= floor), None)) is None:
                return designs
            designs.append(atoms := found)

    def refined(self, atoms: Atoms, digits: int) -> Refined:
        """Refine the design and move the anchor in turn, in high precision."""
        best, known = super().refined(atoms, digits), 0
        while known < bits_for(digits):
            stand_in = self.anchoring(best.factor, self.stiffnesses[-1])
            found = refined_or_plain(self.model, stand_in, atoms, digits)
            # Unless Newton's method has followed the anchor, the design is not the new factor's.
            if found.residuals[-1] > min(best.residuals[-1] + digits / 2, REFINED):
                break
            change = found.factor @ found.factor.T - best.factor @ best.factor.T
            if -change.exponent() < known + _LEAST_GAIN:
                break
            best, known = found, -change.exponent()
        return best


def _thinner(model: Model, atoms: Atoms) -> list[Atoms]:
    """Designs with fewer atoms: by Carathéodory, with close ones joined, or less a light one."""
    weights, count = atoms.weights, len(atoms.weights)
    trials = [fewer_weights(model.features(atoms.sites), weights)]
    trials.append(np.bincount(distinct(atoms.sites, _CLOSE), weights, count))
    trials += [weights * (np.arange(count) != light) for light in np.argsort(weights)[:3]]
    return [Atoms(atoms.sites, trial) for trial in trials if 0 < np.count_nonzero(trial) < count]


def search_for(model: Model, rng: np.random.Generator, gap: float) -> Search:
    """The search for the problem's criterion. A stand-in for it may cost a part of the `gap`."""
    objective = objective_for(model)
    if anchoring := anchoring_for(model, objective):
        return AnchoredSearch(model, objective, rng, anchoring=anchoring)
    if may_starve(objective):
        return BarrierSearch(model, objective, rng, gap=gap)
    return Search(model, objective, rng)

"""The search for A, I and φ_q, whose optimum is regular but may have extremely small weights."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from symdesign.algebra.fixed_point import Array
from symdesign.criteria.barrier import Blend, regularised
from symdesign.region.sites import Atoms, Sites
from symdesign.search.exchange import Search
from symdesign.search.newton import Refined
from symdesign.search.polish import polish
from symdesign.search.settling import ABOVE, centred, imbalance, settled, unrefined
from symdesign.search.smoothed import SmoothedSearch
from symdesign.search.weights import sensitivity

_FIRST_SHARE = 5e-3  # of the barrier, whose optimum is then found from the samples alone
_FALL = 3.0  # from one share to the next: as much as Newton's method follows
_LAST_SHARE = 0.3  # of the gap. The design loses up to 1.5 shares, and the proof needs the rest.
_LEAST_SHARE = 1e-14  # a smaller one is lost in the rounding of the sensitivity
_MOST_MISSES = 2  # shares in a row whose optimum is not found, after which doubles have given out
_UNSUPPORTED = 0.01  # a barrier that nowhere adds more than this to the sensitivity can go
_BALANCED = 1e-4  # from a larger imbalance, Newton's method in high precision may not converge
_REGULAR = 1e-13  # a smaller eigenvalue of M, in the working basis, may be all rounding


def _is_balanced(search: Search, atoms: Atoms, tolerance: float) -> bool:
    """φ_q with q > 0 has a value at a singular M, where rounding can pass for a gradient too."""
    least = np.linalg.eigvalsh(search.space.information(atoms))[0]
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
        space, plain = self.space, Search(self.space, self.objective, self.rng)
        root = blend.barrier.factor(space.information(atoms))
        if blend.share * sensitivity(space.sample_features, root).max() < _UNSUPPORTED:
            # Where the criterion is nearly flat, the optimum is still far down a curved valley.
            with suppress(np.linalg.LinAlgError):
                if _is_balanced(plain, found := polish(space, self.objective, atoms), ABOVE):
                    return found
        return None

    def start(self) -> Atoms:
        """A design near the optimum."""
        last = max(self.gap * _LAST_SHARE, _LEAST_SHARE)
        best, atoms, misses = None, None, 0
        for share in last * _FALL ** np.arange(int(math.log(_FIRST_SHARE / last, _FALL)), -1, -1):
            blend = regularised(self.space, self.objective, share)
            search = Search(self.space, blend, self.rng)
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
            return unrefined(self.space, self.objective, atoms, digits)
        return super().refined(atoms, digits)

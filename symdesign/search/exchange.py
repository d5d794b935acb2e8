"""The default route to a design: add the sensitivity's maxima, fit weights, polish, and repeat.

It needs no flat moment matrix. It vouches for nothing: only the proof shows that none is missing.
"""

from dataclasses import dataclass
from math import comb

import numpy as np

from symdesign.algebra.fixed_point import Array
from symdesign.criteria.objective import Objective
from symdesign.deadline import check_time
from symdesign.model.model import Model
from symdesign.region.sites import Atoms, Sites, distinct
from symdesign.search.maxima import climb
from symdesign.search.newton import Refined, refine
from symdesign.search.polish import merged, polish
from symdesign.search.prune import prune
from symdesign.search.weights import (
    fewer_weights,
    most_rows,
    optimal_weights,
    sensitivity,
    spanning_rows,
    whitening_weights,
)

SETTLED = 1e-10  # a sensitivity that exceeds its level by less is within the search's noise
THOROUGH = 4  # an effort that finds nearly all of several hundred maxima
_CROWDED = 0.4  # maxima for each start, beyond which a good part of them is being missed
_MANY_TERMS = 30  # from here on, a round of fitting costs much more than the starts that save it
_BESIDE = 1e-3  # a maximum this close to an atom is where polishing will take the atom
_MOST_ROUNDS = 40
_FAR = 1e-4  # while maxima exceed the level by this much, the atoms are not worth polishing fully
_FEW_STEPS = 8
_LEVEL = 1e-7  # maxima that differ by less are equally high, as far as a relaxation's N can tell
_MOST_MOMENTS = 250  # matching more at once takes longer than exchange does
_NEAR = 0.9  # maxima below this share of the level are unlikely to become atoms


@dataclass(frozen=True)
class Search:
    """The search on one problem."""

    model: Model
    objective: Objective
    rng: np.random.Generator
    enough: float = np.inf  # a value that is known to be the optimum, up to rounding

    def value(self, atoms: Atoms) -> float:
        """The objective at a design."""
        return self.objective.value(self.model.information(atoms))

    def sensitivity(self, atoms: Atoms) -> tuple[Array, float]:
        """The factor R of a design's sensitivity, and its level."""
        information = self.model.information(atoms)
        factor = self.objective.factor(information)
        return factor, float(np.vdot(factor, information @ factor))

    def fit(self, sites: Sites, tolerance: float = 1e-9, steps: int = 60) -> Atoms:
        """The local optimum that the best weights on these sites lead to."""
        model = self.model
        features = model.features(sites)
        spectrum = np.linalg.svd(features, compute_uv=False)
        if len(spectrum) < model.size or spectrum[-1] < 1e-3 * spectrum[0]:
            sites = Sites.join([sites, model.region.samples[spanning_rows(model.sample_features)]])
            features = model.features(sites)
        weights = fewer_weights(features, optimal_weights(self.objective, features, tolerance))
        return polish(model, self.objective, Atoms(sites, weights), steps=steps)

    def peaks(self, factor: Array, effort: int = 1) -> tuple[Sites, Array]:
        """Local maxima of a sensitivity, highest first, with their heights.

        Half of the starts are the highest samples, and half are drawn at random. If most of them
        lead to maxima of their own, many more maxima are still to be found.
        """
        model = self.model
        pool, heights = model.region.samples, sensitivity(model.sample_features, factor)
        if effort > 1 and model.region.movable:
            pool = Sites.join([pool, model.region.new_samples(effort, self.rng)])
            heights = sensitivity(model.features(pool), factor)
        half = effort * (
            3 * model.size + 20 + 2 * len(model.region.pieces) + min(len(pool), 8000) // 80
        )
        order = np.argsort(-heights, kind="stable")
        starts = np.concatenate([order[:half], self.rng.permutation(order[half:])[:half]])
        sites, heights = climb(model, factor, pool[starts])
        crowded = np.count_nonzero(heights > _NEAR * heights[0]) > _CROWDED * len(starts)
        if crowded and effort < THOROUGH and model.size >= _MANY_TERMS:
            return self.peaks(factor, THOROUGH)
        return sites, heights

    def start(self) -> Atoms:
        """A first design, from the samples alone."""
        return self.fit(self.model.region.samples, 1e-2)

    def _to_fit(self, atoms: Atoms | None, maxima: Sites) -> Sites:
        """The atoms, and as many of the maxima that are not beside one as can be fitted at once.

        Half of those are the highest, and half are spread through the rest.
        """
        known = maxima[:0] if atoms is None else atoms.sites
        sites, count = Sites.join([known, maxima]), len(known)
        fresh = np.setdiff1d(distinct(sites, _BESIDE), np.arange(count))
        if len(fresh) > (room := max(most_rows(self.model.size) - count, 2 * self.model.size)):
            spread = np.linspace(room // 2, len(fresh) - 1, room - room // 2).astype(int)
            fresh = np.concatenate([fresh[: room // 2], fresh[spread]])
        return Sites.join([known, sites[fresh]])

    def _on_plateau(self, factor: Array, sites: Sites, heights: Array) -> Atoms | None:
        """A design with M = (R·Rᵀ)⁻¹, where the sensitivity is highest at very many points.

        With enough of those, the weights alone can match M, and no atom has to move.
        """
        model, top = self.model, heights[0] * (1 - _LEVEL)
        width = sites.coordinates.shape[1]
        moments = min(comb(width + model.degree, width), comb(model.size + 1, 2))
        if moments > _MOST_MOMENTS:
            return None
        parts = [
            sites[heights > top],
            model.region.samples[sensitivity(model.sample_features, factor) > top],
        ]
        if (effort := 4 * moments // sum(map(len, parts))) > 0:
            sites, heights = self.peaks(factor, min(effort + 1, 6))
            parts.append(sites[heights > top])
        sites = Sites.join(parts)
        weights = whitening_weights(model.features(sites) @ factor, moments, self.rng)
        return None if weights is None else merged(Atoms(sites, weights))

    def from_factor(self, factor: Array, known: Atoms | None = None, effort: int = 1) -> Atoms:
        """A design on the maxima of a sensitivity that is thought to be near the optimal one."""
        sites, heights = self.peaks(factor, effort)
        flat = np.count_nonzero(heights > heights[0] * (1 - _LEVEL)) > 3 * self.model.size
        if flat and (matched := self._on_plateau(factor, sites, heights)):
            return matched
        return self.fit(self._to_fit(known, sites[heights > _NEAR * heights[0]]), steps=_FEW_STEPS)

    def exchange(self, atoms: Atoms, hints: Sites | None = None, effort: int = 1) -> Atoms:
        """Improve a design until its value is `enough`, or no maximum found exceeds the level."""
        for _ in range(_MOST_ROUNDS):
            check_time()
            if self.value(atoms) >= self.enough:
                break
            factor, level = self.sensitivity(atoms)
            sites, heights = self.peaks(factor, effort)
            if hints is not None:
                hints, more = climb(self.model, factor, hints)
                sites, heights = Sites.join([hints, sites]), np.concatenate([more, heights])
            if (top := heights.max()) <= level * (1 + SETTLED):
                break
            steps = _FEW_STEPS if top > level * (1 + _FAR) else 60
            better = self.fit(self._to_fit(atoms, sites[heights > _NEAR * level]), steps=steps)
            if self.value(better) <= self.value(atoms):
                break
            atoms = better
        return polish(self.model, self.objective, atoms)

    def pruned(self, atoms: Atoms) -> Atoms:
        """As good a design with fewer atoms."""
        return prune(self, atoms)

    def refined(self, atoms: Atoms, digits: int) -> Refined:
        """The design and its factor in high precision."""
        return refine(self.model, self.objective, atoms, digits)

"""The search for an approximate design on an undivided region: by moves, with no derivatives."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from symdesign.algebra.fixed_point import Array
from symdesign.criteria.objective import Objective
from symdesign.criteria.stand_ins import anchoring_for, regularised
from symdesign.deadline import check_time
from symdesign.region.moves import Moves
from symdesign.region.sites import Atoms, Sites, unique
from symdesign.search.annealing import offers_work
from symdesign.search.exchange import SETTLED, Search
from symdesign.search.newton import Refined
from symdesign.search.orthogonal import orthogonal_plans
from symdesign.search.settling import unrefined
from symdesign.search.weights import multiplied, optimal_weights, sensitivity, spanning_rows

_FEW_TERMS, _EXACT_ROUNDS = 32, 4  # for so few, so many last rounds fit the weights to all digits
_ATOMS, _FEW_ATOMS = 8, 250  # for each term, or in all: so many lose about a hundredth
_STEPS, _FLOOR = 12, 1e-6  # of the multiplicative algorithm, and the share that it keeps even
_BARRIER = 1e-3  # of the level: keeps M regular under a criterion that does not
_SHORT_STEPS = 40  # that end a climb, after two long ones for each axis
_OFFERS = 16  # moves that a point tries at a time
_WORK = 5e10  # multiplications, after which a design is as good as more rounds would make it
_MOST_ROUNDS, _IDLE_ROUNDS = 60, 3
_SETTLED = 1e-4  # of the efficiency: a round that gains less is idle


@dataclass(frozen=True)
class MovingSearch(Search):
    """It gives up digits for size. A `hasty` one gives a design that only spans, as a start."""

    hasty: bool = False

    @cached_property
    def moves(self) -> Moves:
        """Those of the region."""
        return Moves(self.model.region, {})

    @cached_property
    def climbed(self) -> Objective:
        """The objective, or a smooth stand-in for it."""
        model, objective = self.model, self.objective
        return (
            regularised(model, objective, _BARRIER)
            if anchoring_for(model, objective)
            else objective
        )

    @property
    def most_atoms(self) -> int:
        """About how many a design keeps."""
        return self.model.size if self.hasty else max(_ATOMS * self.model.size, _FEW_ATOMS)

    def _raised(self, sites: Sites, factor: Array, near: float) -> tuple[Sites, Array]:
        """Each site after its best move, or none, and the sensitivity there."""
        check_time()
        every = Sites.join([sites, self.moves.around(sites, _OFFERS, near, self.rng)])
        own = np.arange(len(sites), len(every)).reshape(len(sites), -1)
        offers = np.column_stack([np.arange(len(sites)), own])
        heights = sensitivity(self.model.features(every), factor)
        best = offers[np.arange(len(sites)), heights[offers].argmax(axis=1)]
        return every[best], heights[best]

    def peaks(self, factor: Array, effort: int = 1) -> tuple[Sites, Array]:
        """Points that no move raises, highest first, with their heights."""
        order = np.argsort(-sensitivity(self.model.sample_features, factor), kind="stable")
        sites, steps = (
            self.model.region.samples[order[: 8 * effort]],
            self.model.statement.variables,
        )
        for step in range(2 * steps + _SHORT_STEPS):
            sites, heights = self._raised(sites, factor, 0.0 if step < 2 * steps else 0.9)
        return sites[order := np.argsort(-heights, kind="stable")], heights[order]

    def fit(self, sites: Sites, tolerance: float = 1e-9, steps: int = _STEPS) -> Atoms:
        """Good weights on these sites, of which only the heaviest are kept."""
        sites = unique(sites)[0]
        features = self.model.features(sites)
        weights = multiplied(self.climbed, features, steps, _FLOOR)
        heaviest = np.argsort(-weights, kind="stable")[: self.most_atoms]
        kept = np.union1d(heaviest, spanning_rows(features * weights[:, None]))
        return Atoms(sites[kept], multiplied(self.climbed, features[kept], steps, _FLOOR))

    def start(self) -> Atoms:
        """The best weights on the samples, unless an orthogonal plan is as good."""
        region, found = self.model.region, []
        for runs in 4 * (1 + self.model.size // 4), 2 ** (4 * self.model.size).bit_length():
            for points in orthogonal_plans(region, runs):
                if len(sites := self.moves.settable(region.sites(0, points))):
                    found.append(Atoms(sites, np.full(len(sites), 1 / len(sites))))
        regular = (a for a in found if np.linalg.eigvalsh(self.model.information(a))[0] > _FLOOR)
        best = max(regular, key=lambda atoms: round(self.value(atoms), 9), default=None)
        return max(filter(None, [self.fit(region.samples), best]), key=self.value)

    def exchange(self, atoms: Atoms, hints: Sites | None = None, effort: int = 1) -> Atoms:
        """Add each atom's best move and fit the weights again, for as long as that pays."""
        model, idle = self.model, 0
        work = len(atoms.weights) * offers_work(model, 4 * _OFFERS, 0)
        for done in range(0 if self.hasty else min(_MOST_ROUNDS, 2 + int(effort * _WORK / work))):
            factor = self.climbed.factor(model.information(atoms))
            moved = self._raised(atoms.sites, factor, 0.5 * (done % 3 == 2))[0]
            better = self.fit(Sites.join([atoms.sites, moved]))
            gain = (self.value(better) - self.value(atoms)) / self.objective.degree
            atoms, idle = better if gain > 0 else atoms, 0 if gain > _SETTLED else idle + 1
            if idle == _IDLE_ROUNDS:
                break
        for done in range(_EXACT_ROUNDS if model.size <= _FEW_TERMS else 0):
            factor, level = self.sensitivity(atoms)
            moved, heights = self._raised(atoms.sites, factor, 0.3)
            if done and heights.max() < level * (1 + SETTLED):
                break
            sites = unique(Sites.join([atoms.sites, moved[heights > level]]))[0]
            weights = optimal_weights(self.climbed, model.features(sites))
            atoms = Atoms(sites[weights > 0], weights[weights > 0])
        return atoms

    def pruned(self, atoms: Atoms) -> Atoms:
        """The design as it is: fitting has pruned it."""
        return atoms

    def refined(self, atoms: Atoms, digits: int) -> Refined:
        """The design as doubles have it."""
        return unrefined(self.model, self.climbed, atoms, digits)

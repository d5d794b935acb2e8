"""The search for a good plan: anneal on a pool of points, move the best plans' runs, and repeat.

Each round's pool takes in the runs of the best plans so far. The effort is counted in operations,
never in seconds, so the same seed gives the same plan. Nothing here is proven.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from symdesign.algebra.fixed_point import Array
from symdesign.deadline import check_time
from symdesign.errors import InputError
from symdesign.model.model import Model
from symdesign.region.sites import Atoms, Sites, distinct
from symdesign.search.factor_steps import FactorSteps
from symdesign.search.maxima import climb
from symdesign.search.polish import polish
from symdesign.search.swaps import LONGEST_SWEEP, Scorer, anneal, descend, is_singular
from symdesign.search.weights import spanning_rows

ROUNDS = 8  # of annealing, at most
_IDLE_ROUNDS = 2  # that bring no new plan, after which a small problem counts as exhausted
# Many quick coolings beat few slow ones, as the best plan on the pool need not polish best.
_CHAINS, _SWEEPS = 48, 10  # of one round
_POLISHED = 14  # of one round's plans
_ROUND_WORK = 4e8  # multiplications in one round's annealing, past which there are fewer chains
_LEAST_CHAINS = 4  # so that one starts from a known plan, and the rest at random
_POLISH_WORK = 3e7  # likewise, in one step of polishing each of a round's plans
_LANDMARKS = 750  # holds the three-level grid in six factors
_STRAYS = 60  # random points in each round's pool
_ELITE = 6  # the best plans, whose runs stay in the pool
_HEAT = (0.03, 0.15)  # the range of first temperatures, in log det M, for as many runs as terms
_FIRST_STEPS, _LAST_STEPS = 6, 10  # of Newton's method
_CONTENDER = 1e-3  # of efficiency: what a plan may still gain after its first steps
_SAME_SITE = 1e-6  # in a piece's coordinates
_SAME_VALUE = 1e-9  # in log det M: what polishing leaves between two copies of one plan
_WORTH_SCATTERING = 1e-6  # likewise: after a smaller gain, another scattering seldom finds more
_SCATTER = (0.3, 0.1, 0.03, 0.01, 0.003, 0.001)  # radii at which runs on steps look for better
_SCATTERINGS, _SCATTERED = 8, 3  # for each plan on steps, and plans in a round: they cost more
_MOST_SWAPS = 4_000_000  # that are weighed at once


def efficient_rounding(weights: Array, runs: int) -> Array:
    """Whole counts that sum to `runs` and lose least against the weights (Pukelsheim and Rieder).

    With fewer runs than weights, the heaviest get one each.
    """
    if runs < len(weights):
        return (np.argsort(np.argsort(-weights, kind="stable")) < runs).astype(int)
    counts = np.ceil((runs - len(weights) / 2) * weights).astype(int)
    while counts.sum() < runs:
        counts[np.argmin(counts / weights)] += 1
    while counts.sum() > runs:
        counts[np.argmax((counts - 1) / weights)] -= 1
    return np.asarray(counts)


def _unique(sites: Sites) -> tuple[Sites, Array]:
    """The distinct sites in the order of their first appearance, and where each site went."""
    keys = np.column_stack([sites.pieces, np.rint(sites.coordinates / _SAME_SITE) + 0.0])
    _, first, inverse = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return sites[np.sort(first)], np.argsort(np.argsort(first))[inverse.ravel()]


def _landmarks(model: Model, rng: np.random.Generator) -> Sites:
    """The corners and the middles of the faces of each piece's box, moved into the piece."""
    room, found = max(_LANDMARKS // len(model.region.pieces), 3), []
    for index, piece in enumerate(model.region.pieces):
        size = piece.domain.dimension
        if not piece.movable:
            found.append(model.region.sites(index, rng.permutation(piece.samples)[:room]))
            continue
        grid = (
            np.array(list(product(range(3), repeat=size)))
            if 3**size <= room
            else rng.choice(3, (room, size), p=[0.4, 0.2, 0.4])
        )
        low, high = piece.samples.min(axis=0), piece.samples.max(axis=0)
        points = piece.domain.project(low + (high - low) * grid / 2)
        found.append(model.region.sites(index, points[piece.domain.contains(points)]))
    sites = Sites.join(found)
    return sites[rng.permutation(len(sites))[:_LANDMARKS]]


@dataclass
class PlanSearch:
    """The search for one number of runs. A plan is `Atoms` whose weights are multiples of 1/runs.

    `regular` says that the scorer ranks a singular plan below all others.
    `found` holds the plans so far with their values, also once time has run out.
    """

    factor_steps: FactorSteps
    scorer: Scorer
    rng: np.random.Generator
    regular: bool = False
    found: list[tuple[float, Atoms]] = field(default_factory=list)

    @property
    def model(self) -> Model:
        """The problem."""
        return self.factor_steps.model

    @property
    def best(self) -> Atoms:
        """The best plan so far."""
        return self.found[0][1]

    def counts(self, plan: Atoms) -> Array:
        """The runs at each of a plan's sites."""
        return np.asarray(np.rint(plan.weights * self.scorer.runs).astype(int))

    def _value(self, plan: Atoms) -> float:
        return self.scorer.value(self.model.features(plan.sites), self.counts(plan))

    def _plan(self, sites: Sites, counts: Array) -> Atoms:
        return Atoms(sites[counts > 0], counts[counts > 0] / self.scorer.runs)

    def is_singular(self, plan: Atoms) -> bool:
        """Whether a plan, with any runs already made, cannot estimate every term."""
        return is_singular(self.scorer.prior + self.scorer.runs * self.model.information(plan))

    def _keep(self, plan: Atoms) -> None:
        value = self._value(plan)
        if all(abs(value - other) > _SAME_VALUE for other, _ in self.found):
            self.found.append((value, plan))
            self.found.sort(key=lambda pair: -pair[0])

    def _exchanged(self, plan: Atoms, others: Sites) -> Atoms:
        """The plan after the best swaps with these sites."""
        batch = max(_MOST_SWAPS // len(plan.weights), 1000)
        for start in range(0, len(others), batch):
            sites = Sites.join([plan.sites, others[start : start + batch]])
            counts = np.pad(self.counts(plan), (0, len(sites) - len(plan.weights)))
            counts = descend(self.scorer, self.model.features(sites), counts)
            plan = self._plan(sites, counts)
        return plan

    def _merged(self, plan: Atoms) -> Atoms:
        first = distinct(plan.sites, _SAME_SITE)
        return self._plan(plan.sites, np.bincount(first, self.counts(plan), len(first)))

    def _polished(self, model: Model, plan: Atoms) -> Atoms:
        """Only a plan that a few steps bring near the best is worth taking to its last digits."""
        objective = self.scorer.objective
        try:
            if self.regular:
                return polish(model, objective, plan, weighted=False)
            plan = polish(model, objective, plan, weighted=False, steps=_FIRST_STEPS)
            behind = self.found[0][0] - objective.value(model.information(plan))
            if behind < _CONTENDER * objective.degree:
                plan = polish(model, objective, plan, weighted=False, steps=_LAST_STEPS)
        except np.linalg.LinAlgError:  # a singular plan has no gradient to follow
            pass
        return plan

    def _scattered(self, sites: Sites) -> Sites:
        """Sites on the steps, next to these and at several distances from them."""
        found = [self.factor_steps.settable(sites, around=True)]
        for index, _, points in self.model.region.by_piece(sites):
            if self.model.region.pieces[index].movable:
                radii = np.repeat(_SCATTER, 4)[:, None, None]
                trials = points + radii * self.rng.standard_normal((len(radii), *points.shape))
                trials = self.model.region.pieces[index].domain.project(
                    np.concatenate(list(trials))
                )
                found.append(self.factor_steps.settable(self.model.region.sites(index, trials)))
        return Sites.join(found)

    def _moved(self, plan: Atoms, listed: Sites | None) -> Atoms:
        """The local optimum that moving a plan's runs leads to."""
        check_time()
        if listed is not None:
            return self._merged(self._exchanged(plan, listed))
        if not self.factor_steps.grids:
            return self._merged(self._polished(self.model, plan))
        for _ in range(_SCATTERINGS):
            before = self._value(plan)
            plan = self._merged(self._exchanged(plan, self._scattered(plan.sites)))
            if self._value(plan) < before + _WORTH_SCATTERING:
                break
        behind = self.found[0][0] - self._value(plan)
        if not self.factor_steps.mixed or behind > _CONTENDER * self.scorer.objective.degree:
            return plan
        model, own = self.factor_steps.pinned(plan.sites)
        ends = self._polished(model, Atoms(own, plan.weights)).sites.coordinates
        return self._merged(Atoms(Sites(plan.sites.pieces, ends), plan.weights))

    def _rounded(self, optimum: Atoms, pool: Sites) -> Atoms:
        """The efficient rounding of the optimum, on the nearest sites of the pool."""
        features, nearest = self.model.features(pool), []
        for feature in self.model.features(optimum.sites):
            nearest.append(np.square(features - feature).sum(axis=1).argmin())
        counts = efficient_rounding(optimum.weights, self.scorer.runs)
        return self._plan(pool, np.bincount(nearest, counts, len(pool)))

    def _pools(self, optimum: Atoms) -> tuple[Sites, Sites, Sites | None]:
        """The sites of every round's pool, those that strays come from, and all if they are few."""
        model, factor_steps = self.model, self.factor_steps
        factor = self.scorer.objective.factor(model.information(optimum))
        landmarks = _landmarks(model, self.rng)
        peaks, _ = climb(model, factor, landmarks[: 6 * model.size + 30])
        core = factor_steps.settable(Sites.join([optimum.sites, peaks, landmarks]))
        listed = factor_steps.listed()
        spare = factor_steps.settable(model.region.samples) if listed is None else listed
        if factor_steps.grids:
            core = Sites.join(
                [core, factor_steps.settable(optimum.sites, around=True)[:_LANDMARKS]]
            )
        if factor_steps.grids and listed is None:
            spare = Sites.join([spare, core, self._scattered(model.region.samples[:_LANDMARKS])])
        if not len(spare):
            raise InputError(
                "no point of the region was found on the factors' steps, which count from the low"
                " end of each range: choose finer steps, or other low ends"
            )
        spanning = spare[spanning_rows(model.features(spare))]
        return _unique(Sites.join([core, spanning]))[0], spare, listed

    def _starts(self, known: Array, pool: int) -> Array:
        """A row of indices into the pool for each chain: the known plans, and random ones."""
        runs = self.scorer.runs
        work = _SWEEPS * min(runs, LONGEST_SWEEP) * pool * self.model.size
        count = int(np.clip(_ROUND_WORK // work, _LEAST_CHAINS, _CHAINS))
        if runs > LONGEST_SWEEP:  # so large a plan could not forget a random start in time
            return np.asarray(known[np.arange(_LEAST_CHAINS) % len(known)])
        fresh = self.rng.integers(pool, size=(count - count // 4, runs))
        return np.concatenate([known[np.arange(count // 4) % len(known)], fresh])

    def _annealed(self, core: Sites, spare: Sites) -> Iterator[Atoms]:
        """One round's distinct plans, best first."""
        elite = [plan for _, plan in self.found[:_ELITE]]
        strays = spare[self.rng.permutation(len(spare))[:_STRAYS]]
        pool, places = _unique(Sites.join([*(plan.sites for plan in elite), core, strays]))
        counts = np.concatenate([self.counts(plan) for plan in elite])
        known = np.repeat(places[: len(counts)], counts).reshape(len(elite), -1)
        features, plans = self.model.features(pool), self._starts(known, len(pool))
        # The more runs there are for each term, the less one swap changes.
        share = self.model.size / (self.scorer.runs + len(self.model.statement.prior))
        heat = _HEAT[0] * (_HEAT[1] / _HEAT[0]) ** self.rng.random(len(plans)) * share**2
        plans = anneal(self.scorer, features, plans, heat, _SWEEPS, self.rng)
        values = np.array([self.scorer.value(features[p], np.ones(len(p))) for p in plans])
        order = np.argsort(-values, kind="stable")
        for plan in plans[order[np.diff(values[order], prepend=np.inf) < -_SAME_VALUE]]:
            yield self._exchanged(self._plan(pool, np.bincount(plan, minlength=len(pool))), pool)

    def run(self, optimum: Atoms) -> Iterator[None]:
        """Yield once there is a plan, and after each round."""
        # No plan beats the optimum, unless the scorer is regularised and so has another.
        ceiling = (
            np.inf if self.regular else self.scorer.objective.value(self.model.information(optimum))
        )
        core, spare, listed = self._pools(optimum)
        rounded = self._rounded(optimum, core)
        self._keep(rounded)
        self._keep(self._exchanged(rounded, core))
        if self.regular:  # swaps lead to singular plans, so one start must do without them
            spanning = core[spanning_rows(self.model.features(core))]
            counts = efficient_rounding(np.full(len(spanning), 1 / len(spanning)), self.scorer.runs)
            self._keep(self._plan(spanning, counts))
        yield
        self._keep(self._moved(self.best, listed))
        unknowns = self.best.sites.coordinates.size
        quota = int(np.clip(_POLISH_WORK // max(unknowns, 1) ** 3, 2, _POLISHED))
        quota = min(quota, _SCATTERED) if self.factor_steps.grids and listed is None else quota
        seen: list[float] = []
        idle = 0
        for _ in range(ROUNDS):
            if idle == _IDLE_ROUNDS or self.found[0][0] > ceiling - _SAME_VALUE:
                return
            left = quota
            for plan in self._annealed(core, spare):
                value = self._value(plan)
                known = [*seen, *(other for other, _ in self.found)]
                if all(abs(value - other) > _SAME_VALUE for other in known):
                    seen.append(value)
                    self._keep(self._moved(plan, listed))
                    if not (left := left - 1):
                        break
            idle += left == quota
            self._keep(self._moved(self._exchanged(self.best, spare), listed))
            yield

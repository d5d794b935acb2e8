"""The search for a good plan: anneal several, polish the best of them, and repeat.

A run is offered its own moves, and points of a pool that holds the runs of the best plans so far.
The effort is counted in operations, never in seconds, so the same seed gives the same plan. Nothing
here is proven.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import cycle, islice

import numpy as np

from symdesign.algebra.fixed_point import Array
from symdesign.deadline import check_time
from symdesign.errors import InputError
from symdesign.model.model import Model
from symdesign.region.moves import Moves
from symdesign.region.sites import Atoms, Sites
from symdesign.search.maxima import climb
from symdesign.search.polish import polish
from symdesign.search.swaps import Scorer, descend, is_singular, sweep
from symdesign.search.weights import spanning_rows

ROUNDS = 8  # of annealing, at most
_IDLE_ROUNDS = 3  # in a row that bring no better plan, after which more seldom pay
# Many quick coolings beat few slow ones, as the best plan on the pool need not polish best.
_CHAINS, _SWEEPS = 48, 10  # of one round
_POLISHED = 14  # of one round's plans
_ROUND_WORK = 2e9  # multiplications in one round's annealing, past which there are fewer chains
_OFFER_WORK = 1500  # that making an offer takes, besides weighing it
_POLISH_WORK = 3e7  # likewise, in one step of polishing each of a round's plans
_OFFERS, _MOVES = 48, 24  # to a run in one visit, and at most so many of them its own moves
_NEAR_SHARE = 0.3  # of those moves that are short, where steps leave no polishing to do that
_LONGEST_SWEEP = 250  # runs of a large plan that are visited between two refreshes
_STRAYS = 60  # random points in each round's pool
_ELITE = 6  # the best plans, whose runs stay in the pool
_HEAT = (0.03, 0.15)  # the range of first temperatures, in log det M, for as many runs as terms
_COOLING = 25.0  # the first temperature over the last
_FIRST_STEPS, _LAST_STEPS = 6, 10  # of Newton's method
_CONTENDER = 1e-3  # of efficiency: what a plan may still gain after its first steps
_SAME_SITE = 1e-6  # in a piece's coordinates
_SAME_VALUE = 1e-9  # in log det M: what polishing leaves between two copies of one plan
_WORTH_MOVING = 1e-6  # likewise: after a smaller gain, more moves on the steps seldom find more
_NEAR_MOVES, _NEAR_ROUNDS = 100, 8  # that a run on steps tries at a time, and how often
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


@dataclass
class PlanSearch:
    """The search for one number of runs. A plan is `Atoms` whose weights are multiples of 1/runs.

    `regular` says that the scorer ranks a singular plan below all others.
    `found` holds the plans so far with their values, also once time has run out.
    """

    model: Model
    moves: Moves
    scorer: Scorer
    rng: np.random.Generator
    regular: bool = False
    found: list[tuple[float, Atoms]] = field(default_factory=list)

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
        sites, places = _unique(plan.sites)
        return self._plan(sites, np.bincount(places, self.counts(plan)))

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

    def _around(self, sites: Sites, count: int, near: float) -> Sites:
        """Moves of each site in turn, as many for each."""
        moved = self.moves.around(sites, count, near, self.rng)
        pieces = np.repeat(sites.pieces, moved.shape[1])
        return Sites(pieces, moved.reshape(len(pieces), moved.shape[2]))

    def _moved(self, plan: Atoms) -> Atoms:
        """The local optimum that moving a plan's runs leads to."""
        check_time()
        charts = [chart for chart in self.moves.charts if chart.piece.movable]
        if not any(chart.grids for chart in charts):
            return self._merged(self._polished(self.model, plan) if charts else plan)
        for _ in range(_NEAR_ROUNDS):
            before = self._value(plan)
            plan = self._merged(self._exchanged(plan, self._around(plan.sites, _NEAR_MOVES, 0.8)))
            if self._value(plan) < before + _WORTH_MOVING:
                break
        behind = (self.found[0][0] - self._value(plan)) / self.scorer.objective.degree
        if behind > _CONTENDER or not any(chart.loose.any() for chart in charts):
            return plan
        region, own = self.moves.pinned(plan.sites)
        ends = self._polished(self.model.on(region, plan.sites.pieces), Atoms(own, plan.weights))
        return self._merged(Atoms(Sites(plan.sites.pieces, ends.sites.coordinates), plan.weights))

    def _rounded(self, optimum: Atoms, pool: Sites) -> Atoms:
        """The efficient rounding of the optimum, on the nearest sites of the pool."""
        features, nearest = self.model.features(pool), []
        for feature in self.model.features(optimum.sites):
            nearest.append(np.square(features - feature).sum(axis=1).argmin())
        counts = efficient_rounding(optimum.weights, self.scorer.runs)
        return self._plan(pool, np.bincount(nearest, counts, len(pool)))

    def _pools(self, optimum: Atoms) -> tuple[Sites, Sites]:
        """The sites of every round's pool, and those that its strays come from."""
        model, samples = self.model, self.model.region.samples
        factor = self.scorer.objective.factor(model.information(optimum))
        some = samples[self.rng.permutation(len(samples))[: 6 * model.size + 30]]
        peaks = some if model.region.pieces[0].open_factors else climb(model, factor, some)[0]
        core = self.moves.settable(Sites.join([optimum.sites, peaks]))
        spare = Sites.join([core, self.moves.settable(samples)])
        if not len(spare):
            raise InputError(
                "no point of the region was found on the factors' steps, which count from the low"
                " end of each range: choose finer steps, or other low ends"
            )
        spanning = spare[spanning_rows(model.features(spare))]
        return _unique(Sites.join([core, spanning]))[0], spare

    def _cooled(self, runs: Sites, pool: Sites, heat: Array, sweeps: int) -> Sites:
        """Cool several plans at once, whose runs follow one another, each from its temperature.

        A run is drawn anew with odds that grow with an offer's gain as its power 1/temperature.
        """
        model, rng, chains, size = self.model, self.rng, len(heat), self.scorer.runs
        features, pooled = model.features(runs), model.features(pool)
        for done in range(1, sweeps + 1):
            check_time()
            visits = size * np.arange(chains)[:, None] + rng.permutation(size)[:_LONGEST_SWEEP]
            rows = visits.ravel()
            moved = self._around(runs[rows], _MOVES, _NEAR_SHARE * bool(self.moves.steps))
            sites = Sites.join([runs, moved, pool])
            table = np.concatenate([features, model.features(moved), pooled])
            own = len(runs) + np.arange(len(moved)).reshape(len(rows), -1)
            stretch = np.arange(min(_OFFERS - own.shape[1], len(pool)))
            drawn = (rng.integers(len(pool), size=(len(rows), 1)) + stretch) % len(pool)
            drawn = len(runs) + len(moved) + rng.permutation(len(pool))[drawn]
            offers = np.column_stack([rows, own, drawn]).reshape(*visits.shape, -1)
            # The largest of gain·wait^(−temperature) is such a draw. The last sweep is cold.
            temperature = heat * _COOLING ** ((1 - done) / sweeps) * (done < sweeps)
            luck = rng.standard_exponential(offers.shape) ** -temperature[:, None, None]
            taken = sweep(self.scorer, features.reshape(chains, size, -1), table[offers], luck)
            kept = np.arange(len(runs))
            kept[rows] = np.take_along_axis(offers, taken[..., None], axis=2).ravel()
            runs, features = sites[kept], table[kept]
        return runs

    def _annealed(self, core: Sites, spare: Sites) -> Iterator[Atoms]:
        """One round's distinct plans, best first. A quarter start from the best so far."""
        model, size, elite = self.model, self.scorer.runs, [plan for _, plan in self.found[:_ELITE]]
        strays = spare[self.rng.permutation(len(spare))[:_STRAYS]]
        pool = _unique(Sites.join([*(plan.sites for plan in elite), core, strays]))[0]
        offers = _SWEEPS * min(size, _LONGEST_SWEEP) * _OFFERS
        chains = int(np.clip(_ROUND_WORK // (offers * (model.size**2 + _OFFER_WORK)), 1, _CHAINS))
        # A plan that is longer than a sweep could not forget a random start in time.
        known = chains if size > _LONGEST_SWEEP else chains // 4
        starts = [
            plan.sites[np.repeat(np.arange(len(plan.weights)), self.counts(plan))]
            for plan in islice(cycle(elite), known)
        ]
        starts.append(pool[self.rng.integers(len(pool), size=(chains - known) * size)])
        # The more runs there are for each term, the less one swap changes.
        share = model.size / (size + len(model.statement.prior))
        heat = _HEAT[0] * (_HEAT[1] / _HEAT[0]) ** self.rng.random(chains) * share**2
        heat *= self.scorer.objective.degree / model.size
        runs = self._cooled(Sites.join(starts), pool, heat, _SWEEPS)
        tables = model.features(runs).reshape(chains, size, -1)
        values = np.array([self.scorer.value(table, np.ones(size)) for table in tables])
        order = np.argsort(-values, kind="stable")
        for index in order[np.diff(values[order], prepend=np.inf) < -_SAME_VALUE]:
            plan = self._plan(runs[index * size : (index + 1) * size], np.ones(size))
            yield self._exchanged(self._merged(plan), pool)

    def run(self, optimum: Atoms, ceiling: float = np.inf) -> Iterator[None]:
        """Yield once there is a plan, and after each round.

        `optimum` is any fair approximate design, and `ceiling` a value that no plan can pass.
        """
        core, spare = self._pools(optimum)
        rounded = self._rounded(optimum, core)
        self._keep(rounded)
        self._keep(self._exchanged(rounded, core))
        if self.regular:  # swaps lead to singular plans, so one start must do without them
            spanning = core[spanning_rows(self.model.features(core))]
            counts = efficient_rounding(np.full(len(spanning), 1 / len(spanning)), self.scorer.runs)
            self._keep(self._plan(spanning, counts))
        yield
        self._keep(self._moved(self.best))
        unknowns = self.best.sites.coordinates.size
        quota = int(np.clip(_POLISH_WORK // max(unknowns, 1) ** 3, 2, _POLISHED))
        seen: list[float] = []
        idle = 0
        for _ in range(ROUNDS):
            if idle == _IDLE_ROUNDS or self.found[0][0] > ceiling - _SAME_VALUE:
                return
            left, before = quota, self.found[0][0]
            for plan in self._annealed(core, spare):
                value = self._value(plan)
                known = [*seen, *(other for other, _ in self.found)]
                if all(abs(value - other) > _SAME_VALUE for other in known):
                    seen.append(value)
                    self._keep(self._moved(plan))
                    if not (left := left - 1):
                        break
            self._keep(self._moved(self._exchanged(self.best, spare)))
            idle = 0 if self.found[0][0] > before + _WORTH_MOVING else idle + 1
            yield

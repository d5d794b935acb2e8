"""The search for a good plan: construct some, anneal more, polish the best, and repeat.

A pool of points holds the runs of the best plans so far. The effort is counted in operations, never
in seconds, so the same seed gives the same plan unless time runs out. Nothing here is proven.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import cycle, islice

import numpy as np
from scipy.spatial.distance import cdist

from symdesign.algebra.fixed_point import Array
from symdesign.deadline import Deadline, OutOfTime, check_time
from symdesign.errors import InputError
from symdesign.model.model import Model
from symdesign.region.moves import Moves
from symdesign.region.sites import Atoms, Sites, unique
from symdesign.region.undivided import UndividedRegion
from symdesign.search.aliasing import aliasing
from symdesign.search.annealing import VISIT_WORK, Cooling, balanced_offers, cool, offers_work
from symdesign.search.maxima import climb
from symdesign.search.orthogonal import orthogonal_plans
from symdesign.search.polish import polish
from symdesign.search.swaps import Scorer, descend, is_singular
from symdesign.search.weights import sensitivity, spanning_rows

ROUNDS = 12  # of annealing, at most
_IDLE_ROUNDS = 6  # in a row that bring no better plan. One that finds the best again counts twice.
# A small plan gains most from many quick coolings, and a large one from a slow one.
_CHAINS, _SWEEPS = 48, 10  # of the first round, at most and at least
_SLOWER = 4  # times the sweeps, after a round that has paid
_ROUND_WORK = 2e9  # multiplications in one round's annealing, past which there are fewer chains
_WORK = 2e11  # in all rounds together
_SAFE = 0.8  # of the time that is left, that one cooling is planned to take
_SLOW_WORK = 3e10  # in a round that is the last unless it pays
_WORTH_WORK = 1e-13  # of efficiency, that each multiplication must gain for a round to have paid
MOST_COOLED = 500  # runs of a plan. The others stay as they are for that round.
_POLISHED, _TIES = 14, 8  # of one round's plans: the best, and those as good as the best so far
_POLISH_WORK = 3e7  # multiplications in one step of polishing each of a round's plans
_MOST_JETS, _MOST_PINNED = 3e6, 1200  # second derivatives at a point, and coordinates on steps
_MOST_COMPARED = 600  # points of a plan whose aliasing is worked out
_FEW_TERMS = 16  # for which a round is spent on ties, once a plan has met the ceiling
_HIGHEST = 4_500  # samples of the highest sensitivity that join the pool, where none can climb
_STRAYS = 60  # random points in each round's pool
_ELITE = 6  # the best plans, whose runs stay in the pool
_HEAT = (0.04, 0.15)  # the range of first temperatures, in log det M, for as many runs as terms
_FIRST_STEPS, _LAST_STEPS = 6, 10  # of Newton's method
_CONTENDER = 1e-3  # of efficiency: what a plan may still gain after its first steps
_SAME_VALUE = 1e-9  # in log det M: what polishing leaves between two copies of one plan
_WORTH_MOVING = 1e-6  # likewise: after a smaller gain, more moves on the steps seldom find more
_NEAR_MOVES, _NEAR_ROUNDS = 100, 8  # that a run on steps tries at a time, and how often
_IN_TURN = partial(map, cool)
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


@dataclass
class PlanSearch:
    """The search for one number of runs. A plan is `Atoms` whose weights are multiples of 1/runs.

    `regular` says that the scorer ranks a singular plan below all others.
    `found` holds the plans so far with their values, also once time has run out. `cooler` takes
    the coolings of a round, of which a slow round has `jobs`.
    """

    model: Model
    moves: Moves
    scorer: Scorer
    rng: np.random.Generator
    regular: bool = False
    jobs: int = 1
    cooler: Callable[[Sequence[Cooling]], Iterable[Sites]] = _IN_TURN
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

    def _blemishes(self, plan: Atoms) -> tuple[float, int]:
        """What decides between equally good plans: less aliasing, and then fewer repeats."""
        model, repeats = self.model, self.scorer.runs - len(plan.weights)
        if len(plan.weights) > _MOST_COMPARED:
            return 0.0, repeats
        points, features = model.region.to_user(plan.sites), model.features(plan.sites)
        return round(aliasing(model.statement, points, plan.weights, features), 6), repeats

    def _keep(self, plan: Atoms) -> None:
        value = self._value(plan)
        if all(abs(value - other) > _SAME_VALUE for other, _ in self.found):
            self.found.append((value, plan))
            self.found.sort(key=lambda pair: -pair[0])
        elif value > self.found[0][0] - _SAME_VALUE:
            self.found[0] = self.found[0][0], min(self.best, plan, key=self._blemishes)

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
        sites, places = unique(plan.sites)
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

    def _moved(self, plan: Atoms) -> Atoms:
        """The local optimum that moving a plan's runs leads to, unless the plan is too large."""
        check_time()
        model, size = self.model, plan.sites.coordinates.size
        charts = [chart for chart in self.moves.charts if chart.piece.movable]
        if not charts or (plan.sites.coordinates.shape[1] * model.size) ** 2 > _MOST_JETS:
            return plan
        if not any(chart.grids for chart in charts):
            return self._merged(self._polished(model, plan))
        for _ in range(_NEAR_ROUNDS if size <= _MOST_PINNED / 4 else 0):
            before, near = (
                self._value(plan),
                self.moves.around(plan.sites, _NEAR_MOVES, 0.8, self.rng),
            )
            plan = self._merged(self._exchanged(plan, near))
            if self._value(plan) < before + _WORTH_MOVING:
                break
        behind = (self.found[0][0] - self._value(plan)) / self.scorer.objective.degree
        if behind > _CONTENDER or size > _MOST_PINNED or not any(c.loose.any() for c in charts):
            return plan
        region, own = self.moves.pinned(plan.sites)
        ends = self._polished(model.on(region, plan.sites.pieces), Atoms(own, plan.weights))
        return self._merged(Atoms(Sites(plan.sites.pieces, ends.sites.coordinates), plan.weights))

    def _rounded(self, optimum: Atoms, pool: Sites) -> Atoms:
        """The efficient rounding of the optimum, on the nearest sites of the pool."""
        nearest = cdist(self.model.features(optimum.sites), self.model.features(pool)).argmin(
            axis=1
        )
        counts = efficient_rounding(optimum.weights, self.scorer.runs)
        return self._plan(pool, np.bincount(nearest, counts, len(pool)))

    def _evenly(self, sites: Sites) -> Atoms:
        """The plan that goes through these sites in turn."""
        counts = np.bincount(np.arange(self.scorer.runs) % len(sites))
        return self._merged(self._plan(sites[: len(counts)], counts))

    def _constructed(self) -> Iterator[Atoms]:
        """Orthogonal plans, as far as they can be brought into the region."""
        region = self.model.region
        for points in orthogonal_plans(region, self.scorer.runs):
            if len(sites := self.moves.settable(region.sites(0, points))):
                yield self._evenly(sites)

    def _pools(self, optimum: Atoms) -> tuple[Sites, Sites]:
        """The sites of every round's pool, and those that its strays come from."""
        model, samples = self.model, self.model.region.samples
        factor = self.scorer.objective.factor(model.information(optimum))
        order = self.rng.permutation(len(samples))
        if isinstance(model.region, UndividedRegion) or not model.region.movable:
            near = self.moves.around(optimum.sites[: _HIGHEST // _STRAYS], _STRAYS, 0.0, self.rng)
            some = unique(Sites.join([samples[order], near]))[0]
            heights = np.round(sensitivity(model.features(some), factor), 6)
            some = some[np.argsort(-heights, kind="stable")[:_HIGHEST]]
        else:
            some = climb(model, factor, samples[order[: 6 * model.size + 30]])[0]
        core = self.moves.settable(Sites.join([optimum.sites, some]))
        spare = Sites.join([core, self.moves.settable(samples)])
        if not len(spare):
            raise InputError(
                "no point of the region was found on the factors' steps, which count from the low"
                " end of each range: choose finer steps, or other low ends"
            )
        spanning = spare[spanning_rows(model.features(spare))]
        return unique(Sites.join([core, spanning]))[0], spare

    def _runs(self, plan: Atoms) -> Sites:
        return plan.sites[
            self.rng.permutation(np.repeat(np.arange(len(plan.weights)), self.counts(plan)))
        ]

    def _offers(self, pool: Sites) -> tuple[int, int]:
        """How many moves and points of the pool a run is offered. A short list needs no moves."""
        region = self.model.region
        is_listed = not region.movable or (
            isinstance(region, UndividedRegion)
            and region.known is not None
            and not region.statement.continuous
        )
        if is_listed and (len(region.samples) <= _HIGHEST or not region.movable):
            return 0, len(pool)
        moves, offered = balanced_offers(self.model)
        return moves, min(len(pool), offered)

    def _annealed(
        self, pool: Sites, chains: int, sweeps: int, jobs: int
    ) -> list[tuple[float, Atoms]]:
        """One round's plans with their values, best first. A quarter start from the best so far."""
        model, rng, runs = self.model, self.rng, self.scorer.runs
        size, best = min(runs, MOST_COOLED), self._runs(self.best)
        rest = self._merged(self._plan(best[size:], np.ones(runs - size)))
        fixed = runs * model.information(rest)
        # The more runs there are for each term, the less one swap changes.
        share = model.size / (runs + len(model.statement.prior))
        unit, tasks = share**2 * self.scorer.objective.degree / model.size, []
        for _ in range(jobs):
            elite = (self._runs(plan) for _, plan in cycle(self.found[:_ELITE]))
            known = [best[:size]] * chains if size < runs else list(islice(elite, chains // 4))
            fresh = pool[rng.integers(len(pool), size=(chains - len(known)) * size)]
            heat = unit * _HEAT[0] * (_HEAT[1] / _HEAT[0]) ** ((np.arange(chains) + 1) / chains)
            starts, seed = Sites.join([*known, fresh]), int(rng.integers(2**32))
            count, offered = self._offers(pool)
            some, heat = pool[rng.permutation(len(pool))[:offered]], rng.permutation(heat)
            tasks.append(
                Cooling(
                    model, self.moves, self.scorer, starts, fixed, some, count, heat, sweeps, seed
                )
            )
        ends, counts = (
            Sites.join(list(self.cooler(tasks))),
            np.append(np.ones(size), self.counts(rest)),
        )
        plans = (
            self._plan(Sites.join([ends[start : start + size], rest.sites]), counts)
            for start in range(0, len(ends), size)
        )
        return sorted(((self._value(plan), plan) for plan in plans), key=lambda pair: -pair[0])

    def _take_in(
        self, plans: list[tuple[float, Atoms]], pool: Sites, seen: dict[float, float]
    ) -> bool:
        """Polish the best of a round's plans. Returns whether one tied with the best so far.

        `seen` has the values of the plans that have been polished, before and after.
        """
        quota = int(
            np.clip(_POLISH_WORK // max(self.best.sites.coordinates.size, 1) ** 3, 1, _POLISHED)
        )
        best, ties, last, is_repeated = self.found[0][0], _TIES, np.inf, False
        for value, plan in plans:
            if ties and abs(value - self.found[0][0]) <= _SAME_VALUE:
                self._keep(self._merged(plan))
                ties -= 1
            if quota and value < last - _SAME_VALUE:
                last, plan = value, self._exchanged(self._merged(plan), pool)
                if (key := round(self._value(plan), 8)) not in seen:
                    self._keep(plan := self._moved(plan))
                    seen[key], quota = self._value(plan), quota - 1
                is_repeated |= abs(seen[key] - best) < _WORTH_MOVING
        return is_repeated

    def run(self, optimum: Atoms, ceiling: float = np.inf) -> Iterator[None]:
        """Yield once there is a plan, and after each round. Raises `OutOfTime` if one is cut short.

        `optimum` is any fair approximate design, and `ceiling` a value that no plan can pass.
        """
        model, (core, spare) = self.model, self._pools(optimum)
        self._keep(rounded := self._rounded(optimum, core))
        # Swaps can lead to singular plans, and many are needed to leave one.
        self._keep(self._evenly(core[spanning_rows(model.features(core))]))
        for plan in self._constructed():
            self._keep(plan)
        self._keep(self._exchanged(rounded, core))
        yield
        if self.found[0][0] < ceiling - _SAME_VALUE:
            self._keep(self._moved(self.best))
        size, seen = min(self.scorer.runs, MOST_COOLED), dict[float, float]()
        sweeps, idle, left, pace = _SWEEPS, 0, _WORK, 0.0
        for done in range(ROUNDS):
            strays = spare[self.rng.permutation(len(spare))[:_STRAYS]]
            elite = (plan.sites[:MOST_COOLED] for _, plan in self.found[:_ELITE])
            pool = unique(Sites.join([*elite, core, strays]))[0]
            own = offers_work(model, *self._offers(pool))
            fewest = 1 + int(VISIT_WORK / own)  # with fewer, the visits themselves cost most
            chains = min(
                max(int((_ROUND_WORK / sweeps / size - VISIT_WORK) / own), fewest), _CHAINS
            )
            each, before = size * (VISIT_WORK + chains * own), self.found[0][0]
            is_met = before > ceiling - _SAME_VALUE
            if is_met and (done or model.size > _FEW_TERMS or not any(self._blemishes(self.best))):
                return
            if idle >= _IDLE_ROUNDS or (sweeps := min(sweeps, int(left / each))) < _SWEEPS:
                return
            # A cooling that is cut short is lost, so a slow one is fitted to the time left.
            affordable = _SAFE * Deadline.current().seconds_left / (pace * each + 1e-9)
            sweeps, is_last = int(max(min(sweeps, affordable), 1)), affordable < sweeps
            start = time.perf_counter()
            plans = self._annealed(
                pool, chains, sweeps, self.jobs if each * sweeps > _ROUND_WORK else 1
            )
            pace = (time.perf_counter() - start) / (each * sweeps)
            self._keep(self._merged(plans[0][1]))
            is_repeated = self._take_in(plans, pool, seen)
            if self.found[0][0] > before + _SAME_VALUE or not done:
                self._keep(self._moved(self._exchanged(self.best, spare)))
            if is_last:
                raise OutOfTime
            gain = (self.found[0][0] - before) / self.scorer.objective.degree
            has_paid = gain > max(
                _WORTH_MOVING / model.size, _WORTH_WORK * (each * sweeps - _ROUND_WORK)
            )
            worth = _IDLE_ROUNDS if each * sweeps > _SLOW_WORK else 1 + is_repeated
            left, idle = left - each * sweeps, 0 if has_paid else idle + worth
            # Under a stand-in, a small plan's rounds may differ for ever, and by very little.
            is_hard = done and not is_repeated and (self.scorer.is_determinant or sweeps == _SWEEPS)
            if (chains < _CHAINS or is_hard) and (has_paid or chains > fewest):
                sweeps *= _SLOWER
            yield

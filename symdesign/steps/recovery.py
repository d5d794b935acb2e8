"""From a relaxation to a design, by a route of one's choice."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from symdesign.algebra.doubles import one_thread
from symdesign.algebra.fixed_point import Array
from symdesign.criteria import objective_for
from symdesign.errors import InputError
from symdesign.problem import Problem
from symdesign.region.sites import Atoms
from symdesign.relax import recovery
from symdesign.relax.hierarchy import least_order
from symdesign.report.page import Block, Shown, TextTable
from symdesign.report.plots.scene import Plotted, Scene
from symdesign.search.exchange import Search
from symdesign.search.prune import prune
from symdesign.settings import read_count
from symdesign.steps.flatness import RankTest, lexicographic
from symdesign.steps.moments import Moments
from symdesign.steps.relaxation import Relaxation
from symdesign.wording import unknown

_ROUTES = ("exchange", *recovery.NAMES)
_MET = 1e-8  # for each term of the model: a smaller shortfall from the bound is rounding
_SAFETY = 3  # a factor on the solver's error, which is only an estimate
_SHOWN_DIGITS = 5  # about as many as a route gets right


@dataclass(frozen=True, repr=False, eq=False)
class Recovery(Shown, Plotted):
    """The design that a route found, in doubles. Nothing about it is proven.

    Attributes
    ----------
    relaxation
        Where the route started.
    route
        Its name.
    points, weights
        Arrays, with a row for each point, in the user's coordinates. They may be empty.
    note
        Why the design does not have the relaxation's moments, or None if it has.
    """

    relaxation: Relaxation
    route: str
    points: Array
    weights: Array
    note: str | None
    _found: recovery.Recovered

    @property
    def problem(self) -> Problem:
        """The relaxation's problem."""
        return self.relaxation.problem

    @property
    def complete(self) -> bool:
        """Whether the design has the relaxation's moments, which is then numerically tight."""
        return self.note is None

    @property
    def rank_test(self) -> RankTest | None:
        """The test on the route's last program. The route "exchange" solves none."""
        if self._found.extension is None:
            return None
        step = least_order(self.relaxation._model.region.pieces[0].domain, 0)
        return RankTest(self._found.extension.ranks, step, exact=False)

    @cached_property
    def extension(self) -> Moments | None:
        """The solution of the route's last program. Its penalty displaces the atoms a little."""
        functional = self._found.extension
        return self.relaxation._moments_of(functional) if functional else None

    def __len__(self) -> int:
        return len(self.weights)

    def _scene(self) -> Scene:
        return self.relaxation._scene_with(self.points, self.weights)

    def _blocks(self) -> list[Block]:
        sentences = [self.note or f"The route '{self.route}' met the relaxation's moments."]
        if len(gains := self._found.gains) > 1:
            counts = " + ".join(map(str, gains))
            sentences.append(f"Its program was solved {len(gains)} times, for {counts} points.")
        elif self.rank_test and len(self):
            sentences.append(self.rank_test._sentence())
        if not len(self):
            return [*sentences]
        table = design_table(self.problem, np.column_stack([self.points, self.weights]))
        return [table, *sentences, "The design is numerical, not proven. The table is rounded."]


def design_table(problem: Problem, rows: Array) -> TextTable:
    """Points and their weights, each column to the places that its spread calls for."""
    sizes = np.append(np.ptp(rows[:, :-1], axis=0), 1.0)
    places = (_SHOWN_DIGITS - np.floor(np.log10(np.where(sizes > 0, sizes, 1.0)) + 0.5)).clip(0)
    texts = [[f"{x:z.{int(n)}f}" for x, n in zip(row, places, strict=True)] for row in rows]
    return TextTable([*(factor.name for factor in problem.factors), "weight"], texts)


def _exchange(relaxation: Relaxation, rng: np.random.Generator) -> recovery.Recovered:
    model = relaxation._model
    search = Search(model, objective_for(model), rng)
    is_log_det = relaxation._solved[0].loss is None
    start = search.from_factor(relaxation._factor) if is_log_det else search.start()
    atoms = prune(search, search.exchange(start, effort=3))
    shortfall = relaxation._value - search.value(atoms)
    error = relaxation.accuracy / (1 if is_log_det else relaxation.bound)
    if shortfall <= _MET * model.size + _SAFETY * error:
        return recovery.Recovered(atoms, None)
    side = "below the bound on log det M" if is_log_det else "of the bound above it"
    note = (
        f"The route 'exchange' stays {shortfall:.2g} {side}: the relaxation is not tight, or points"
        " are missing."
    )
    return recovery.Recovered(None, note, atoms)


def recover(relaxation: Relaxation, route: str = "exchange", *, seed: int = 0) -> Recovery:
    """Find a design with the relaxation's moments.

    Parameters
    ----------
    relaxation
        From `relax`. If it is not tight, no such design exists.
    route
        "nie", "christoffel" or "christoffel-trace" from the paper, or "exchange", which adds the
        maxima of p_d and needs no flat moment matrix.
    seed
        Of the route's random choices.

    Returns
    -------
    Recovery
        If the route fails, `complete` is false and `note` says how.

    Examples
    --------
    >>> import symdesign as sd
    >>> from symdesign.steps import relax
    >>> recover(relax(sd.Problem({"x": (0, 2)}, model=2)), "nie")
          x   weight
    0.00000  0.33333
    1.00000  0.33333
    2.00000  0.33333
    <BLANKLINE>
    The route 'nie' met the relaxation's moments.
    The rank test holds numerically: rank M_3 = rank M_2 = 3.
    The design is numerical, not proven. The table is rounded.
    """
    if not isinstance(relaxation, Relaxation):
        raise InputError(f"recover takes what relax returns, not a {type(relaxation).__name__}")
    if route not in _ROUTES:
        raise unknown("route", str(route), _ROUTES)
    model, rng = relaxation._model, np.random.default_rng(read_count("seed", seed, 0))
    with one_thread():
        if route == "exchange":
            found = _exchange(relaxation, rng)
        else:
            solver = relaxation._setup.settings.solver
            found = recovery.recover(route, model, relaxation._solved, solver, rng)
    atoms = found.atoms or found.closest or Atoms(model.region.samples[:0], np.zeros(0))
    points = model.region.to_user(atoms.sites)
    order = lexicographic(points)
    points, weights = points[order], atoms.weights[order]
    points.flags.writeable = weights.flags.writeable = False
    return Recovery(relaxation, route, points, weights, found.note, found)

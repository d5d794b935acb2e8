"""The best that is known of the optimum so far: the latest design, and the best proof."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from symdesign.certify.claim import Ceiling, claim_for
from symdesign.certify.exact_points import exact_design, exact_points
from symdesign.certify.setup import Setup
from symdesign.certify.singular import estimating
from symdesign.model.model import Model
from symdesign.region.sites import Atoms
from symdesign.search.newton import Refined
from symdesign.search.settling import unrefined
from symdesign.search.smoothed import AnchoredSearch
from symdesign.settings import Progress, Stop, digits_of

_SPARE_DIGITS = 10  # that snapping a point into the region, and rounding, may cost
_UNREFINED_DIGITS = 20  # of a design in doubles: any more would only slow the check
_UNDIVIDED_DIGITS = 12  # likewise, on a region whose designs are never refined
_SAME_PLACES = 9  # to which two coordinates agree if only rounding parts them


@dataclass(frozen=True)
class Candidate:
    """A design in doubles, in high precision, and as the certificate will hold it."""

    atoms: Atoms
    refined: Refined
    entry: dict[str, Any]

    @property
    def level(self) -> Fraction:
        """tr(NM): the least that a bound on its sensitivity can be."""
        factor = self.refined.factor
        total = (factor * (self.refined.information @ factor)).entries.sum()
        return Fraction(total, 1 << factor.bits)

    @property
    def has_ballast(self) -> bool:
        """Whether the certificate's design has more points, which keep a singular one usable."""
        return len(self.entry["points"]) > len(self.atoms.weights)


@dataclass(frozen=True)
class Proven:
    """A design, a ceiling on all others, and the claim that follows."""

    candidate: Candidate
    ceiling: Ceiling
    claim: dict[str, Any]

    @property
    def gap(self) -> Fraction:
        """The claim's."""
        return Fraction(self.claim["gap"])


def _in_order(model: Model, atoms: Atoms) -> Atoms:
    """The atoms, sorted by the user's first factor, then the second, and so on."""
    table = model.region.to_user(atoms.sites)
    sizes = np.abs(table).max(axis=0).clip(np.finfo(float).tiny)
    order = np.lexsort(np.round(table / sizes, _SAME_PLACES).T[::-1])
    return Atoms(atoms.sites[order], atoms.weights[order])


@dataclass(frozen=True)
class Incumbent:
    """Where the work on a problem stands. Whenever it is cut short, this is what is left.

    `goal` is the gap that is aimed at. `reserves` make ceilings, if no better one comes.
    """

    setup: Setup
    goal: Fraction
    atoms: Atoms | None = None
    proven: Proven | None = None
    reserves: tuple[Callable[[], Ceiling], ...] = ()

    @property
    def digits(self) -> int:
        """The digits to which a design is stored."""
        wanted = _UNDIVIDED_DIGITS if self.setup.divided else self.setup.settings.digits
        return max(wanted, digits_of(self.goal)) + _SPARE_DIGITS

    @property
    def reached(self) -> bool:
        """Whether the goal is proven."""
        return self.proven is not None and self.proven.gap <= self.goal

    def report(self, activity: str) -> None:
        """Tell the caller what is going on."""
        if progress := self.setup.settings.progress:
            progress(Progress(activity, self.proven.gap if self.proven else None))

    def noting(self, note: str) -> Incumbent:
        """With one more note for the user."""
        return replace(self, setup=self.setup.noting(note))

    def candidate(self, atoms: Atoms, prune: bool = True, refine: bool = True) -> Candidate:
        """Prune a design, refine it, and place it exactly in the region."""
        if self.proven and self.proven.candidate.atoms is atoms:
            return self.proven.candidate
        model, search = self.setup.model, self.setup.search
        digits = self.digits if refine else _UNREFINED_DIGITS
        atoms = _in_order(model, search.pruned(atoms) if prune else atoms)
        if refine:
            refined = search.refined(atoms, digits + 2)
        else:
            refined = unrefined(model, search.objective, atoms, digits + 2)
        points = exact_points(model, atoms.sites, digits, refined.coordinates)
        entry = exact_design(points, refined.weights, digits)
        if isinstance(search, AnchoredSearch):
            entry = estimating(model, atoms, entry, digits, self.goal)
        return Candidate(atoms, refined, entry)

    def offered(self, candidate: Candidate, ceiling: Ceiling) -> Incumbent:
        """With this design as the latest, and with its proof if that shows a smaller gap."""
        claim = claim_for(ceiling, candidate.entry, self.digits - _SPARE_DIGITS)
        proven = Proven(candidate, ceiling, claim)
        best = self.proven if self.proven and self.proven.gap <= proven.gap else proven
        return replace(self, atoms=candidate.atoms, proven=best)


@dataclass(frozen=True, kw_only=True)
class Optimum(Incumbent):
    """The incumbent once the work has ended, which always has a proof, and why it ended."""

    proven: Proven = field()
    stop: Stop

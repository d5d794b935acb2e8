"""The state of one solve: the compiled problem, the best design, and the best proof so far."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from symdesign.certify.claim import Evidence, claim_for
from symdesign.certify.exact_points import exact_design, exact_points
from symdesign.certify.singular import estimating
from symdesign.check.errors import InvalidCertificate
from symdesign.errors import SolverError
from symdesign.model.model import Space
from symdesign.region.sites import Atoms
from symdesign.relax.solvers import Solver
from symdesign.search.anchored import AnchoredSearch
from symdesign.search.newton import Refined
from symdesign.search.plain import PlainSearch
from symdesign.settings import Progress, Settings, digits_of

_SPARE_DIGITS = 10  # that snapping a point into the region, and rounding, may cost
_SAME_PLACES = 9  # to which two coordinates agree if only rounding parts them
BALLAST_NOTE = (
    "The optimal design is singular, and rounding its points would spoil the estimate. Its last"
    " points, of negligible weight, prevent that: in a real experiment give each of them a run."
)


@contextmanager
def own_work() -> Iterator[None]:
    """Work on a proof of our own: if the checker refuses it, no file of the user's is at fault."""
    try:
        yield
    except InvalidCertificate as fault:
        raise SolverError(
            f"the checker refused the solver's own proof, so nothing is claimed: {fault.reason}"
        ) from fault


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


@dataclass(frozen=True)
class Proven:
    """A design, the evidence that bounds all others, and the claim that follows."""

    candidate: Candidate
    evidence: Evidence
    claim: dict[str, Any]

    @property
    def gap(self) -> Fraction:
        """The claim's."""
        return Fraction(self.claim["gap"])


def _in_order(space: Space, atoms: Atoms) -> Atoms:
    """The atoms, sorted by the user's first factor, then the second, and so on."""
    table = space.to_user(atoms.sites)
    sizes = np.abs(table).max(axis=0).clip(np.finfo(float).tiny)
    order = np.lexsort(np.round(table / sizes, _SAME_PLACES).T[::-1])
    return Atoms(atoms.sites[order], atoms.weights[order])


@dataclass
class Session:
    """What the driver's loops share. Whenever they are cut short, this is what is left.

    `statement` holds the certificate's `problem`, with its `field` and `weight_proof` if any.
    """

    statement: dict[str, Any]
    space: Space
    search: PlainSearch
    settings: Settings
    solver: Solver
    goal: Fraction = Fraction(1)
    atoms: Atoms | None = None
    best: Proven | None = None
    # Proofs that are made only if no better one comes.
    reserves: list[Callable[[], Evidence]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def digits(self) -> int:
        """The digits to which a design is stored."""
        return max(self.settings.digits, digits_of(self.goal)) + _SPARE_DIGITS

    @property
    def reached(self) -> bool:
        """Whether the goal is proven."""
        return self.best is not None and self.best.gap <= self.goal

    def report(self, activity: str) -> None:
        """Tell the caller what is going on."""
        if self.settings.progress:
            self.settings.progress(Progress(activity, self.best.gap if self.best else None))

    def candidate(self, atoms: Atoms, hurry: bool = False) -> Candidate:
        """Prune a design unless in a hurry, refine it, and place it exactly in the region."""
        space, search, digits = self.space, self.search, self.digits
        if not hurry:
            atoms = search.pruned(atoms)
        self.atoms = atoms = _in_order(space, atoms)
        refined = search.refined(atoms, digits + 2)
        points = exact_points(space, atoms.sites, digits, refined.coordinates)
        entry = exact_design(points, refined.weights, digits)
        if isinstance(search, AnchoredSearch):
            entry = estimating(space, atoms, entry, digits, self.goal)
            self.notes[:] = [note for note in self.notes if note != BALLAST_NOTE]
            self.notes += [BALLAST_NOTE] * (len(entry["points"]) > len(points))
        return Candidate(atoms, refined, entry)

    def offer(self, candidate: Candidate, evidence: Evidence) -> None:
        """Keep a design and its evidence, if they prove a smaller gap than the best so far."""
        proven = Proven(
            candidate, evidence, claim_for(evidence, candidate.entry, self.digits - _SPARE_DIGITS)
        )
        if self.best is None or proven.gap < self.best.gap:
            self.best = proven

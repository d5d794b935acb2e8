"""The state of one solve: the compiled problem, the best design, and the best proof so far."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from symdesign.check.statement import Statement
from symdesign.compile.piece import Region
from symdesign.compile.space import Atoms, Space, compile_space
from symdesign.drive.averaging import region_moments
from symdesign.drive.searches import search_for
from symdesign.drive.searches.anchored import AnchoredSearch
from symdesign.drive.searches.plain import PlainSearch
from symdesign.drive.settings import CRITERION_GAP, Progress, Settings, digits_of
from symdesign.drive.singular import estimating
from symdesign.errors import InputError, InvalidCertificate, SolverError
from symdesign.prove.claim import Evidence, claim_for
from symdesign.prove.conflict import empty_region
from symdesign.prove.snap import exact_design, exact_points
from symdesign.prove.survey import survey
from symdesign.prove.weight import weight_proof
from symdesign.refine.newton import Refined
from symdesign.relax.solvers import OutOfTime, Solver
from symdesign.state import Problem

_SPARE_DIGITS = 10  # that snapping a point into the region, and rounding, may cost
_LEAST_SURVEY_SECONDS = 30.0  # without a surveyed region there is no answer at all
BALLAST_NOTE = (
    "The optimal design is singular, and rounding its points would spoil the estimate. Its last"
    " points, of negligible weight, prevent that: in a real experiment give each of them a run."
)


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
        order = np.lexsort(np.round(space.to_user(atoms.sites), 9).T[::-1])
        self.atoms = atoms = Atoms(atoms.sites[order], atoms.weights[order])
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


def open_session(
    problem: Problem, settings: Settings, statement: dict[str, Any] | None = None
) -> Session:
    """Survey and compile a problem. `statement` replaces the problem's own, to add prior runs."""
    start = time.time()
    solver = Solver(settings.solver, start + settings.time_limit)
    solver.require()
    statement = dict(statement or problem._statement().document)
    statement["problem"] = dict(statement["problem"])  # the criterion I gets its moments below
    exact, rng = Statement(statement), np.random.default_rng(settings.seed)
    surveyor = Solver(deadline=start + max(settings.time_limit, _LEAST_SURVEY_SECONDS))
    try:
        region = survey(exact, surveyor, rng)
    except OutOfTime:
        raise SolverError("the time limit was reached before the region was bounded") from None
    if region is None:
        raise empty_region(statement, problem.constraint_texts, surveyor)
    notes = [*problem.notes, *region.findings, *_excluded(exact, region)]
    if "weight" in exact.problem:
        statement["weight_proof"] = weight_proof(exact, region, surveyor, rng)
    space = compile_space(exact, region)
    if dropped := [problem.term_texts[index] for index in space.model.dropped]:
        notes.append(
            f"Dropped, as combinations of earlier terms on the region: {', '.join(dropped)}."
        )
    if exact.problem["criterion"] == {"name": "I"}:
        moments, remarks = region_moments(space, np.random.default_rng(0))  # K has no seed
        exact.problem["criterion"] = {"name": "I", "moments": moments}
        notes += remarks
    notes += _units(problem)
    gap = min(settings.gap or CRITERION_GAP, CRITERION_GAP)
    try:
        search = search_for(space, rng, solver.check_time, float(gap))
    except InvalidCertificate as fault:
        raise _unfit(fault, dropped) from None
    return Session(statement, space, search, settings, solver, notes=notes)


def _excluded(statement: Statement, region: Region) -> list[str]:
    """A note on the candidates that lie outside the region, if there are any."""
    listed = len(set(statement.candidates or ()))
    if (count := listed - len(region.pieces[0].members or ())) <= 0:
        return []
    return [f"The ranges and constraints exclude {count:,} of the {listed:,} candidates."]


def _units(problem: Problem) -> list[str]:
    """A note on units, if the criterion depends on them."""
    if (name := problem.criterion.name) not in ("A", "E", "T", "phi"):
        return []
    return [
        f"The criterion {name} depends on units, and is taken in those of the model's terms: the"
        " factors' own, or -1 to 1 with the option 'coded'."
    ]


def _unfit(fault: InvalidCertificate, dropped: list[str]) -> InputError:
    """Why the checker refuses the criterion, as an error in the input."""
    verb = "is a combination" if len(dropped) == 1 else "are combinations"
    cause = f", where {', '.join(dropped)} {verb} of earlier terms"
    return InputError(f"criterion: {fault.reason}{cause * ('estimated' in fault.reason)}")

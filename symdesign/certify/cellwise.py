"""The general route: fix a design, bound its sensitivity cell by cell, and add what is missing."""

from fractions import Fraction
from functools import partial

from symdesign.algebra.fixed_point import round_up
from symdesign.certify.cells import Attempt, Cover, Leaf, Path, Task
from symdesign.certify.claim import Evidence, Target
from symdesign.certify.incumbent import Candidate, Session
from symdesign.certify.workers import Workers
from symdesign.check.points import batches
from symdesign.region.sites import Sites
from symdesign.search.exchange import SETTLED, THOROUGH
from symdesign.search.maxima import climb
from symdesign.settings import SPLIT_GAP, digits_of

_PIECE_WORK = 3e8  # that a relaxation of a whole piece may take, when there is only one
_CELL_WORK = 2e6  # that a higher order may take in a cell: any more, and cutting is cheaper
_BOUNDS_SHARE = Fraction(9, 10)  # of the gap. The rest is for the design's rounding.
_ROUNDING = 1e-14  # of the objective, for each unit of its degree
_MOST_IDLE = 2  # searches in a row that gain no more than rounding, before the work has stalled


def target_of(session: Session, candidate: Candidate) -> Target:
    """The candidate's sensitivity, with the digits that the goal needs."""
    return Target.of(session.space, candidate.refined.factor, digits_of(session.goal) + 4)


def prove_leaves(
    session: Session,
    workers: Workers,
    target: Target,
    goal: Fraction,
    work: float,
    leaves: dict[Path, Leaf],
) -> dict[Path, Attempt]:
    """Attempt target ≤ goal on each leaf. `work` is what a relaxation of a whole piece may take."""
    settings, pieces = session.settings, session.space.pieces
    local = {i: pieces[i].to_local(target.polynomial) for i in {path[0] for path in leaves}}
    tasks = [
        Task(
            leaf.cell,
            leaf.samples,
            local[path[0]],
            goal,
            digits_of(session.goal) + 1,
            work if len(path) == 1 else _CELL_WORK,
            settings.order,
            session.solver,
            settings.seed,
            path,
        )
        for path, leaf in leaves.items()
    ]
    return dict(zip(leaves, workers(tasks), strict=True))


def _missing(session: Session, candidate: Candidate, hints: Sites) -> bool:
    """Whether the hints lead to a point so high that this design cannot reach the goal."""
    factor, level = session.search.sensitivity(candidate.atoms)
    allowed = level * (1 + max(float(session.goal) / 2, SETTLED))
    return len(hints) > 0 and bool(climb(session.space, factor, hints)[1][0] > allowed)


def _close_cells(
    session: Session, workers: Workers, candidate: Candidate, cover: Cover, work: float
) -> tuple[Cover, Sites | None]:
    """Cut the worst cells until all close, or none can be cut, or one shows a missing atom.

    Returns the tree, and in that last case where to look for the atom.
    """
    target, places = target_of(session, candidate), digits_of(session.goal) + 4
    bound = round_up(candidate.level * (1 + session.goal * _BOUNDS_SHARE), places)
    prover = partial(prove_leaves, session, workers, target, bound, work)
    session.report(f"proving {len(cover.leaves)} cells")
    cover = cover.attempted(prover)
    while True:
        session.offer(candidate, Evidence(target, cover.bound, cover.proof()))
        if session.reached or not (worst := cover.worst(bound)):
            return cover, None
        if _missing(session, candidate, hints := cover.hints(worst)):
            return cover, hints
        if _aims_past_splitting(session) or not (cuts := cover.next_cuts(worst)):
            return cover, None
        session.report(f"{len(worst)} of {len(cover.leaves)} cells are open")
        cover = cover.split(cuts, prover)


def _aims_past_splitting(session: Session) -> bool:
    """Whether the goal is a default that holds only while no cell is cut."""
    return session.settings.gap is None and session.goal < SPLIT_GAP


def prove_cellwise(session: Session, workers: Workers, climbed: bool) -> None:
    """Prove a design cell by cell, and improve it whenever a cell shows how.

    The tree is kept from one design to the next. `climbed` says that the hierarchy was tried.
    """
    search, pieces = session.search, session.space.pieces
    session.report("searching for the design")
    session.atoms = session.atoms or search.start()
    session.atoms = search.exchange(session.atoms, effort=THOROUGH if climbed else 2)
    work = _CELL_WORK if climbed else max(_PIECE_WORK / len(pieces) ** 2, _CELL_WORK)
    cover, idle = Cover.of(session.space), 0
    while not session.reached:
        candidate = session.candidate(session.atoms)
        cover, hints = _close_cells(session, workers, candidate, cover, work)
        if hints is not None and idle < _MOST_IDLE:
            session.report("adding missing atoms")
            session.atoms = search.exchange(candidate.atoms, hints, THOROUGH)
            gain = search.value(session.atoms) - search.value(candidate.atoms)
            idle = 0 if gain > _ROUNDING * search.objective.degree else idle + 1
        elif not session.reached and _aims_past_splitting(session):
            session.goal, idle = SPLIT_GAP, 0
        else:
            return


def evaluated(session: Session, candidate: Candidate) -> Evidence:
    """The evidence on a finite region: the sensitivity's largest value."""
    target, bound = target_of(session, candidate), Fraction(0)
    for batch in batches(session.space.pieces[0].members or []):
        values, scale = batch.values(target.polynomial)
        bound = max(bound, round_up(max(values) / Fraction(scale), digits_of(session.goal) + 4))
    return Evidence(target, bound, [{"rule": "evaluate"}])


def prove_finite(session: Session) -> None:
    """Fit weights on all of a finite region, and evaluate the sensitivity at every point."""
    session.report("fitting weights")
    session.atoms = session.search.exchange(session.search.fit(session.space.samples, 1e-11))
    candidate = session.candidate(session.atoms)
    session.report("evaluating every point")
    session.offer(candidate, evaluated(session, candidate))

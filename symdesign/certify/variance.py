"""The proof of a given design's largest variance of prediction, which is its G-efficiency."""

from contextlib import closing, suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from symdesign.algebra.fixed_point import inverse_root, round_up
from symdesign.certify.cells import Cover, Path
from symdesign.certify.cellwise import prove_leaves
from symdesign.certify.claim import Evidence, Target
from symdesign.certify.exact_points import exact_points
from symdesign.certify.incumbent import Session
from symdesign.certify.workers import Workers
from symdesign.check.certificate import read_design
from symdesign.check.design import Points
from symdesign.check.numbers import exactly
from symdesign.criteria.shifted import in_working_basis
from symdesign.relax.solvers import OutOfTime
from symdesign.search.maxima import climb
from symdesign.settings import SPLIT_GAP, digits_of

_TIGHT = Fraction(1, 10**9)  # between the bound and the highest value that is found
_PIECE_WORK = 1e8  # that a relaxation may take before cutting is tried
_EFFORT = 3


def own_variance(
    session: Session, design: dict[str, Any]
) -> tuple[Evidence, dict[str, Any]] | None:
    """A bound on a design's own λ·ΦᵀM⁻¹Φ, and the design of one point where that is highest.

    The result is None if M is singular, or if time runs out before any bound is proven.
    """
    space, measure = session.space, read_design(design, session.space.statement)
    assert isinstance(measure, Points)
    centres = [point if isinstance(point, tuple) else point.centre for point in measure.points]
    information = space.model.information(Points(centres, measure.weights), exactly)
    try:
        factor = inverse_root(in_working_basis(space, information))
    except np.linalg.LinAlgError:
        return None
    places = digits_of(_TIGHT) + 4
    target, root = Target.of(space, factor, places), factor.floats()
    sites, heights = session.search.peaks(root, _EFFORT)
    slack, evidence = _TIGHT, None
    if space.pieces[0].members is not None:  # the search has seen every point
        bound = round_up(Fraction(heights[0]) * (1 + slack), places)
        evidence = Evidence(target, bound, [{"rule": "evaluate"}])
    else:
        settings, cover, cuts = session.settings, Cover.of(space), list[Path]()
        with closing(Workers(settings.jobs, settings.executor)) as workers, suppress(OutOfTime):
            while True:
                goal = round_up(Fraction(heights[0]) * (1 + slack), places)
                work = _PIECE_WORK / len(space.pieces)
                prover = partial(
                    prove_leaves, replace(session, goal=slack), workers, target, goal, work
                )
                cover = cover.split(cuts, prover) if cuts else cover.attempted(prover)
                evidence = Evidence(target, cover.bound, cover.proof())
                if not (cuts := cover.next_cuts(worst := cover.worst(goal))):
                    break
                found, more = climb(space, root, cover.hints(worst))
                if more[0] > heights[0]:
                    sites, heights = found, more
                slack = SPLIT_GAP
    rival = {"kind": "points", "points": exact_points(space, sites[:1], places), "weights": ["1"]}
    return None if evidence is None else (evidence, rival)

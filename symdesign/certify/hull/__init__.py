"""The route for an undivided region: ceilings on its hull, the cheapest first."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from symdesign.algebra.fixed_point import Array, FixedPoint
from symdesign.certify.cellwise import coarse_ceiling
from symdesign.certify.claim import Ceiling, Target
from symdesign.certify.hull.product import product_ceiling
from symdesign.certify.hull_identity import Hull, Term
from symdesign.certify.incumbent import Incumbent
from symdesign.certify.setup import Setup
from symdesign.check.polynomial import Polynomial
from symdesign.criteria import kind_of
from symdesign.criteria.objective import whitening
from symdesign.deadline import has_time
from symdesign.region.undivided import UndividedRegion
from symdesign.relax.solvers import solve_program
from symdesign.relax.symmetric import Symmetric

_PLACES = 13  # of a coefficient that comes from doubles
_RATE = 7e7  # work in a second, on a slow day
_LOOSE = 1e-3  # of the bound: a remainder that adds more has spoilt the relaxation
_MOST_WORK = 3e9
_CHEAP = 2e8  # work for which prior runs are worth giving up the symmetry that they break


def _squares(root: Array, basis: list[int]) -> list[tuple[Fraction, Polynomial]]:
    """|rootᵀ·basis|², rounded."""
    columns = np.rint(np.linalg.qr(root.T, mode="r") * 10.0**_PLACES).tolist()
    unit = Fraction(1, 100**_PLACES)
    return [(unit, Polynomial(dict(zip(basis, map(int, c), strict=True)))) for c in columns]


def _affordable(setup: Setup, hull: Hull) -> Symmetric | None:
    """The tightest relaxation that there is time for. At worst it drops the constraints."""
    whole = Symmetric(setup.model, setup.search.objective, hull.inequalities)
    ends = [g for _, g in hull.ends.values()]
    options = [(replace(whole, is_allowed=False), _CHEAP)] * bool(setup.model.statement.prior)
    for each, most in (
        *options,
        (whole, _MOST_WORK),
        (replace(whole, inequalities=ends), _MOST_WORK),
    ):
        if len(each.moments) ** 3 < 9 * most and each.work < most and has_time(each.work / _RATE):
            return each
    return None


def _relaxed(setup: Setup, hull: Hull, relaxation: Symmetric) -> Ceiling:
    model = setup.model
    program, labels = relaxation.program(setup.search.rng)
    iterate = solve_program(program)
    terms: list[Term] = []
    for named, blocks, grams in zip(labels, program.blocks[1:], iterate.grams[1:], strict=True):
        spectra, vectors = np.linalg.eigh(grams)
        roots = blocks.transforms @ (vectors * np.sqrt(spectra.clip(0.0))[:, None])
        terms += [(g, _squares(root, basis)) for (g, basis), root in zip(named, roots, strict=True)]
    transform = program.blocks[0].transforms[0]
    inverse = transform @ iterate.grams[0][0] @ transform.T
    factor = whitening(np.linalg.inv(inverse))
    target = Target.of(model, FixedPoint.of(factor, 64), _PLACES)
    return Ceiling(target, *hull.bound(target.polynomial, terms))


def _ceilings(setup: Setup) -> Iterator[Ceiling]:
    """Each is valid. Which is the best shows only in a claim."""
    model = setup.model
    assert isinstance(model.region, UndividedRegion)
    hull, statement = Hull(model.region), model.statement
    is_first_order = all(term.degree == len(term.variables()) for term in model.exact.terms)
    is_plain = not (statement.constraints or statement.prior or statement.weight.degree)
    if kind_of(statement).is_determinant and not (is_first_order and is_plain):
        with suppress(np.linalg.LinAlgError):
            if relaxation := _affordable(setup, hull):
                yield (ceiling := _relaxed(setup, hull, relaxation))
                if statement.prior or ceiling.bound < model.size * (1 + _LOOSE):
                    return
    if product := product_ceiling(model, hull):
        yield product


def by_hull(best: Incumbent) -> Iterator[Incumbent]:
    """Prove the ceilings, which need no design, and then search for a design to meet them."""
    search, ceilings = best.setup.search, []
    best.report("proving a ceiling")
    for ceiling in _ceilings(best.setup):
        ceilings.append(ceiling)
        yield (
            best := replace(
                best, reserves=(*best.reserves, partial(ceilings.__getitem__, len(ceilings) - 1))
            )
        )
    best.report("searching for the design")
    yield (best := replace(best, atoms=(atoms := search.start())))
    yield (best := replace(best, atoms=(atoms := search.exchange(atoms))))
    candidate = best.candidate(atoms)
    if not (ceilings and kind_of(best.setup.model.statement).is_determinant):
        factor = candidate.refined.factor
        ceilings.append(
            coarse_ceiling(Target.of(best.setup.model, factor, _PLACES), factor.floats())
        )
    for ceiling in reversed(ceilings):
        yield (best := replace(best.offered(candidate, ceiling), reserves=()))

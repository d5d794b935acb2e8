"""The route for an undivided region: ceilings on its hull, the cheapest first."""

from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from symdesign.algebra.fixed_point import Array, FixedPoint
from symdesign.certify.cellwise import coarse_ceiling
from symdesign.certify.claim import Ceiling, Target
from symdesign.certify.hull.identity import Hull, Term
from symdesign.certify.hull.product import product_ceiling
from symdesign.certify.incumbent import Incumbent
from symdesign.certify.setup import Setup
from symdesign.check.criterion import read_criterion
from symdesign.check.extensions.criteria.linear import Linear
from symdesign.check.matrices import LARGE
from symdesign.check.polynomial import Polynomial
from symdesign.criteria import kind_of
from symdesign.criteria.objective import whitening
from symdesign.deadline import has_time
from symdesign.errors import InputError
from symdesign.region.undivided import UndividedRegion
from symdesign.relax.losses import loss_root, paired_factor, with_loss
from symdesign.relax.solvers import solve_program
from symdesign.relax.symmetric import Symmetric

_PLACES = 13  # of a coefficient that comes from doubles
_RATE = 7e7  # work in a second, on a slow day
_LOOSE = 1e-3  # of the bound: a remainder that adds more has spoilt the relaxation
_POOR = Fraction(1, 100)  # a gap
_MOST_WORK = 3e9
_CHEAP = 2e8  # work for which prior runs are worth giving up the symmetry that they break


def _squares(root: Array, basis: list[int]) -> list[tuple[Fraction, Polynomial]]:
    """|rootᵀ·basis|², rounded."""
    columns = np.rint(np.linalg.qr(root.T).R * 10.0**_PLACES).tolist()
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


def _relaxed(setup: Setup, hull: Hull, relaxation: Symmetric) -> tuple[Ceiling, bool]:
    """Its ceiling, and whether that is as tight as the relaxation."""
    model = setup.model
    program, labels = relaxation.program(setup.search.rng)
    if not kind_of(model.statement).is_determinant and (loss := loss_root(model)) is not None:
        program = with_loss(program, loss)[0]
    iterate = solve_program(program)
    terms: list[Term] = []
    for named, blocks, grams in zip(labels, program.blocks[1:], iterate.grams[1:], strict=True):
        spectra, vectors = np.linalg.eigh(grams)
        roots = blocks.transforms @ (vectors * np.sqrt(spectra.clip(0.0))[:, None])
        terms += [(g, _squares(root, basis)) for (g, basis), root in zip(named, roots, strict=True)]
    transform, gram = program.blocks[0].transforms[0], iterate.grams[0][0]
    if program.loss is None:  # a triangular N spares the checker its determinant
        factor = whitening(np.linalg.inv(transform @ gram @ transform.T))
    else:
        factor = paired_factor(program, gram)[0]
    target = Target.of(model, FixedPoint.of(factor, 64), _PLACES)
    ceiling = Ceiling(target, *hull.bound(target.polynomial, terms))
    return ceiling, iterate.complementarity < _LOOSE and float(ceiling.bound) < iterate.level * (
        1 + _LOOSE
    )


def _ceilings(setup: Setup) -> Iterator[Ceiling]:
    """Each is valid. Which is the best shows only in a claim."""
    model = setup.model
    assert isinstance(model.region, UndividedRegion)
    hull, statement = Hull(model.region), model.statement
    is_even = kind_of(statement).is_determinant
    is_first_order = all(term.degree == len(term.variables()) for term in model.exact.terms)
    is_plain = not (statement.constraints or statement.prior or statement.weight.degree)
    has_relaxation = is_even or isinstance(read_criterion(model.exact), Linear)
    if has_relaxation and not (is_even and is_first_order and is_plain):
        with suppress(np.linalg.LinAlgError, InputError):  # M is singular, or K
            if relaxation := _affordable(setup, hull):
                ceiling, is_tight = _relaxed(setup, hull, relaxation)
                yield ceiling
                if is_tight:
                    return
    if product := product_ceiling(model, hull):
        yield product


def by_hull(best: Incumbent) -> Iterator[Incumbent]:
    """Prove the ceilings, which need no design, and then search for a design to meet them."""
    search, model = best.setup.search, best.setup.model
    best.report("proving a ceiling")
    for ceiling in _ceilings(best.setup):
        yield (best := replace(best, reserves=(*best.reserves, partial(copy, ceiling))))
    best.report("searching for the design")
    ceilings, atoms = [reserve() for reserve in best.reserves], search.start()
    for is_last in (False, True):
        yield (best := replace(best, atoms=atoms))
        if is_last or atoms.weights.min() == atoms.weights.max():  # an orthogonal plan may do
            candidate = best.candidate(atoms)
            for ceiling in ceilings:
                yield (best := best.offered(candidate, ceiling))
        if not is_last:
            atoms = search.exchange(atoms)
    yield (best := replace(best, reserves=()))
    if not kind_of(model.statement).is_determinant or not ceilings:  # its own N may be better
        factor = candidate.refined.factor
        if best.proven is None or (best.proven.gap > _POOR and model.size <= LARGE):
            yield best.offered(
                candidate, coarse_ceiling(Target.of(model, factor, _PLACES), factor.floats())
            )

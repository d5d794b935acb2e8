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
from symdesign.relax.hierarchy import MOST_NODES
from symdesign.relax.solvers import solve_program
from symdesign.relax.symmetric import Symmetric

_PLACES = 13  # of a coefficient that comes from doubles
_RATE = 1e8  # work in a second, on a slow day
_CHEAP = 2e8  # work for which prior runs are worth giving up the symmetry that they break


def _squares(root: Array, basis: list[int]) -> list[tuple[Fraction, Polynomial]]:
    """|rootᵀ·basis|², rounded."""
    columns = np.rint(np.linalg.qr(root.T, mode="r") * 10.0**_PLACES).tolist()
    unit = Fraction(1, 100**_PLACES)
    return [(unit, Polynomial(dict(zip(basis, map(int, c), strict=True)))) for c in columns]


def _relaxed(setup: Setup, hull: Hull) -> Iterator[Ceiling]:
    """The ceiling of one relaxation, if that can be solved in time."""
    model, objective = setup.model, setup.search.objective
    relaxation = Symmetric(model, objective, hull.inequalities)
    if model.statement.prior:
        plain = replace(relaxation, is_allowed=False)
        relaxation = (
            plain if len(plain.moments) < MOST_NODES and plain.work < _CHEAP else relaxation
        )
    if len(relaxation.moments) > MOST_NODES or not has_time(relaxation.work / _RATE):
        return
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
    yield Ceiling(target, *hull.bound(target.polynomial, terms))


def _ceilings(setup: Setup) -> Iterator[Ceiling]:
    """Each is valid. Which is the best shows only in a claim."""
    model = setup.model
    assert isinstance(model.region, UndividedRegion)
    hull, statement = Hull(model.region), model.statement
    if product := product_ceiling(model, hull):
        yield product
    is_tight = product and product.bound == model.size and not statement.constraints
    if (statement.prior or not is_tight) and kind_of(statement).is_determinant:
        with suppress(np.linalg.LinAlgError):
            yield from _relaxed(setup, hull)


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

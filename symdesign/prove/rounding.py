"""The identity that a solution in doubles gives as it stands."""

import math

import numpy as np

from symdesign.compile.monomials import monomials
from symdesign.compile.wide import Array, Wide, bits_for
from symdesign.prove.identity import Ideal, Identity, defect, localizers, to_monomials
from symdesign.relax.program import Iterate, Multiplier, Program

# What interpolation and the change to monomials make of a residual at the nodes, in most cells.
MAGNIFICATION = 1e4
_MOST_DIGITS = 18  # a double has no more


def _roots(grams: Array) -> Array:
    spectra, vectors = np.linalg.eigh(grams)
    return np.asarray(vectors * np.sqrt(spectra.clip(0.0))[:, None])


def _staircase(factors: Array) -> Array:
    """Factors with the same C·Cᵀ, whose columns end in ever more zeros. They store in half."""
    return np.asarray(np.linalg.qr(factors[:, ::-1].mT, mode="r")).mT[:, ::-1]


def round_identity(program: Program, iterate: Iterate, budget: float = 0.0) -> Identity:
    """Factor the Gram matrices, with just the digits that keep rounding's cost within a budget."""
    bits = bits_for(_MOST_DIGITS + 6) + 3 * program.order
    multipliers: list[Multiplier] = []
    factors, information, size = [], None, 1.0
    for block, grams in zip(program.blocks, iterate.grams, strict=True):
        roots = block.transforms @ _roots(grams)
        if block.information:
            information = Wide.of(roots[0], bits)
            continue
        basis, (count, _, rank) = monomials(program.domain.dimension, block.degree), roots.shape
        joined = to_monomials(basis, np.concatenate(_staircase(roots), axis=1), bits)
        multipliers += block.multipliers
        factors += [joined[:, j * rank : (j + 1) * rank] for j in range(count)]
        size += np.abs(joined.floats()).sum() * math.sqrt(len(basis))
    digits = math.ceil(math.log10(size / max(budget, 10.0**-_MOST_DIGITS))) + 1

    multiples = []
    if program.domain.equalities:
        maps, every = localizers(program, bits), factors
        if program.regressors and information:
            terms = program.regressors.polynomials
            every = [
                maps[0].basis.coefficients(terms, program.domain.variables, bits) @ information,
                *factors,
            ]
        rest = defect(program, maps, every, bits)
        rest.entries[0] -= Wide.of(np.array([iterate.level]), bits).entries[0]
        ideal = Ideal(program, bits)
        multiples = ideal.multiples(-ideal.fit(rest), digits)
    return Identity(program, multipliers, factors, multiples, information, digits)

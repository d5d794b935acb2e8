"""A relaxation that minimises tr(KM⁻¹), as A and I do, in the place of −log det M."""

from dataclasses import replace

import numpy as np

from symdesign.algebra.fixed_point import WHOLE_DOUBLE_BITS, Array, FixedPoint
from symdesign.check.criterion import read_criterion
from symdesign.check.extensions.criteria.linear import Linear
from symdesign.errors import InputError
from symdesign.model.model import Model
from symdesign.relax.program import Program

_SINGULAR = 1e-7  # of the root of K: beyond this ratio its square is singular to doubles


def loss_root(model: Model) -> Array | None:
    """The H with K = HHᵀ in the working basis, for a criterion that minimises tr(KM⁻¹)."""
    if not isinstance(criterion := read_criterion(model.exact), Linear):
        return None
    rows = [[h[i] / s for _, h in criterion.squares] for i, s in enumerate(model.scales)]
    extra = 4 * model.spread_digits + max(0, *(s.numerator.bit_length() for s in model.scales))
    columns = (model.basis @ FixedPoint.exact(rows, WHOLE_DOUBLE_BITS + extra)).floats()
    root = np.asarray(columns * np.sqrt([float(d) for d, _ in criterion.squares]))
    sizes = np.linalg.svd(root, compute_uv=False)
    if len(sizes) < model.size or sizes[-1] < _SINGULAR * sizes[0]:
        raise InputError(
            "the relaxation needs a regular matrix K, and this criterion's is singular as far as"
            " doubles tell: use the option 'coded', or solve"
        )
    return root


def with_loss(program: Program, root: Array) -> tuple[Program, float]:
    """The program that minimises tr(KM⁻¹), and the unit of its objective."""
    local = program.blocks[0].transforms[0].T @ root
    unit = float(np.vdot(local, local)) / len(local)
    return replace(program, loss=local / np.sqrt(unit)), unit


def paired_factor(program: Program, gram: Array) -> tuple[Array, float]:
    """The R with RRᵀ = N whose columns pair best with H's, and S = tr(HᵀR) of Cauchy–Schwarz."""
    assert program.loss is not None
    root = np.linalg.cholesky(gram)
    left, sizes, right = np.linalg.svd(root.T @ program.loss)
    return program.blocks[0].transforms[0] @ root @ left @ right, float(sizes.sum())

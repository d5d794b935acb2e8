"""How a plan confuses the model's terms with the interactions that the model leaves out."""

from collections.abc import Iterator
from itertools import combinations, islice

import numpy as np

from symdesign.algebra.fixed_point import Array
from symdesign.check.statement import Factor, Statement

_MOST_PRODUCTS = 20_000_000  # values of interactions that are compared with those of the terms
_PLACES = 7  # to which two coded columns agree if they are the same


def _coded(statement: Statement, points: Array) -> Iterator[tuple[Factor, Array]]:
    """Each factor that varies: a number from −1 to 1, or its categories as a centred simplex."""
    for factor in statement.factors.values():
        own = points[:, factor.variables[0] - 1 : factor.variables[-1]]
        if (width := np.ptp(own)) and (count := len(factor.categories)) > 1:
            yield factor, (own - 1 / count) * np.sqrt(count / (count - 1))
        elif width:
            yield factor, 2 * (own - own.min()) / width - 1


def _order(statement: Statement) -> int:
    """The number of factors in the interactions that come next after the model's."""
    return 1 + max(1, *(len(term.variables()) for term in statement.terms))


def aliasing(statement: Statement, points: Array, counts: Array, features: Array) -> float:
    """The mean square of the interactions that a fit would take for terms, less a constant.

    `points` are in the user's variables. The interactions' Gram matrix is an elementary symmetric
    function of the factors' own, so that none of them is ever written out.
    """
    order, roots = _order(statement), np.sqrt(counts / counts.sum())[:, None]
    grams = [np.ones((len(points),) * 2), *np.zeros((order, len(points), len(points)))]
    for _, coded in _coded(statement, points):
        own = coded @ coded.T
        for k in range(order, 0, -1):
            grams[k] += grams[k - 1] * own
    weighted = roots * features
    left, sizes, _ = np.linalg.svd(weighted - roots * (roots.T @ weighted), full_matrices=False)
    span = roots * left[:, sizes > 1e-7 * np.linalg.norm(weighted)]
    return float(np.vdot(span, grams[order] @ span))


def full_aliases(statement: Statement, points: Array) -> Iterator[tuple[list[str], list[str]]]:
    """The factors of a term, and of an interaction left out, that agree on the points up to sign.

    Only products of distinct factors count, in coded units, with at most two categories each.
    """
    usable = [(f, c[:, 0]) for f, c in _coded(statement, points) if len(f.categories) <= 2]
    columns = {factor.name: column for factor, column in usable}
    names = {v: factor.name for factor, _ in usable for v in factor.variables}

    def pattern(factors: tuple[str, ...]) -> bytes:
        product = np.round(np.prod([columns[name] for name in factors], axis=0), _PLACES)
        return bytes((product * np.sign(product[(product != 0).argmax()]) + 0.0).tobytes())

    plain = (t.variables() for t in statement.terms if t.degree == len(t.variables()) > 0)
    terms = {tuple(names[v] for v in used) for used in plain if set(used) <= names.keys()}
    known = {pattern(term): term for term in sorted(terms, key=len, reverse=True)}
    known.pop(np.zeros(len(points)).tobytes(), None)
    others = (each for k in range(2, _order(statement) + 1) for each in combinations(columns, k))
    for other in islice(others, _MOST_PRODUCTS // (100 + len(points)) // 10):
        if other not in terms and (term := known.pop(pattern(other), None)):
            yield list(term), list(other)

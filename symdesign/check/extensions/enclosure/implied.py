"""Constraints that follow from the others, and so need not be tested at an atom.

A box cannot show on which side of a tangent its zero lies, as where a range's end touches a disc.
"""

from copy import copy
from dataclasses import replace
from typing import Any

from symdesign.check.errors import InvalidCertificate
from symdesign.check.polynomial import Polynomial
from symdesign.check.proof import Context, check_proof
from symdesign.check.reading import read_index, read_list
from symdesign.check.statement import Comparison, Condition, Statement

VERSION = 2  # of the format, the first in which an enclosure may list them


def conditions_of(statement: Statement) -> list[Condition]:
    """The ends of the ranges, and then the constraints."""
    return [*statement.ranges, *statement.constraints]


def inequality_of(condition: Condition) -> Polynomial | None:
    """The g of a condition that says g ≥ 0, and no more."""
    if isinstance(condition, Comparison) and condition == Comparison(condition.numerator):
        return condition.numerator
    return None


def without(statement: Statement, index: int) -> Statement:
    """The statement without one of its `conditions_of`."""
    reduced, conditions = copy(statement), conditions_of(statement)
    # The ranges now stand among the constraints alone, so that no rule finds the end elsewhere.
    reduced.factors = {n: replace(f, low=None, high=None) for n, f in statement.factors.items()}
    reduced.ranges, reduced.constraints = [], conditions[:index] + conditions[index + 1 :]
    return reduced


def check_implied(entry: Any, statement: Statement) -> Statement:
    """A statement of the same region, with fewer conditions."""
    for pair in read_list(entry, "'implied'"):
        index, proof = read_list(pair, "an implied condition", 2)
        conditions = conditions_of(statement)
        index = read_index(index, "an implied condition", len(conditions))
        if (goal := inequality_of(conditions[index])) is None:
            raise InvalidCertificate("format", "only a polynomial inequality can be implied")
        statement = without(statement, index)
        check_proof(proof, Context.root(statement, goal))
    return statement

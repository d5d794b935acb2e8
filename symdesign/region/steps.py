"""The steps of a proof, as values. Each is one rule of the certificate format."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, is_dataclass, replace
from fractions import Fraction
from itertools import chain
from math import prod
from typing import Any, ClassVar, TypeAlias

from symdesign.algebra.notation import write_number, write_polynomial
from symdesign.check.extensions.field import Algebraic
from symdesign.check.numbers import Number
from symdesign.check.polynomial import ONE, Polynomial, exponents, read_monomial
from symdesign.check.proof import Context, sum_of_squares
from symdesign.check.statement import Condition, Statement
from symdesign.deadline import check_time


@dataclass(frozen=True)
class Step:
    """A step, whose fields are the keys of its rule."""

    rule: ClassVar[str]

    def written(self) -> dict[str, Any]:
        """As the certificate holds it."""
        return {"rule": self.rule} | {key: written(value) for key, value in vars(self).items()}


Proof: TypeAlias = Sequence[Step]


def written(value: Any) -> Any:
    """A proof, or any part of one, as JSON."""
    match value:
        case Step():
            return value.written()
        case Polynomial():
            return write_polynomial(value)
        case Fraction() | Algebraic():
            return write_number(value)
        case list() | tuple():
            return list(map(written, value))
    return {key: written(v) for key, v in vars(value).items()} if is_dataclass(value) else value


@dataclass(frozen=True)
class Substitute(Step):
    """A change of coordinates, in which a variable becomes a polynomial."""

    rule = "substitute"
    variable: int
    by: Polynomial


@dataclass(frozen=True)
class Eliminate(Step):
    """An equality is solved for a variable."""

    rule = "eliminate"
    variable: int
    equality: int

    def solution(self, context: Context) -> Polynomial:
        """What replaces the variable."""
        return context.replacement(self.written())[1]


@dataclass(frozen=True)
class Lemma(Step):
    """A polynomial is proven nonnegative, and joins the inequalities."""

    rule = "lemma"
    polynomial: Polynomial
    proof: Proof


@dataclass(frozen=True)
class Equality(Step):
    """Minus a polynomial's square is proven nonnegative, and it joins the equalities."""

    rule = "equality"
    polynomial: Polynomial
    proof: Proof


@dataclass(frozen=True)
class Tally(Step):
    """Each part of a choice has a share that is at least 0, and at least 1 where the part holds.

    `proofs` has those two for each. The shares' sum, less the count, joins the inequalities.
    """

    rule = "tally"
    choice: int
    shares: Sequence[Polynomial]
    proofs: Sequence[Sequence[Proof]]

    def total(self, context: Context) -> Polynomial:
        """That inequality."""
        return Polynomial.sum(self.shares) - context.choices[self.choice].least


@dataclass(frozen=True, kw_only=True)
class Division(Step):
    """A step that divides a cell. `cells` has a proof for each part."""

    cells: Sequence[Proof] = ()

    def parts(self, context: Context) -> Iterator[Context]:
        """The parts, as the checker will number their constraints."""
        return context.cells(replace(self, cells=()).written())


@dataclass(frozen=True)
class Split(Division):
    """Into the two sides of a polynomial."""

    rule = "split"
    polynomial: Polynomial


@dataclass(frozen=True)
class Cases(Division):
    """Into the alternatives of a choice."""

    rule = "cases"
    choice: int

    def alternatives(self, context: Context) -> tuple[Condition, ...]:
        """What each part assumes."""
        return context.alternatives({"rule": self.rule, "choice": self.choice})


@dataclass(frozen=True)
class BySettings(Division):
    """Into the levels or categories of a factor."""

    rule = "settings"
    factor: int


@dataclass(frozen=True)
class Empty(Step):
    """The cell holds no point, since −1 ≥ 0 is proven on it."""

    rule = "empty"
    proof: Proof


@dataclass(frozen=True)
class Evaluate(Step):
    """The goal is evaluated at each point of a finite region."""

    rule = "evaluate"


@dataclass(frozen=True)
class Sum:
    """Σ weights[k]·(rows[k]·monomials)², times the product of some of the cell's inequalities."""

    inequalities: Sequence[int]
    weights: Sequence[Number]
    rows: Sequence[Sequence[int]]


@dataclass(frozen=True)
class Squares(Step):
    """The goal is these sums and multiples of the equalities, but for a harmless remainder."""

    rule = "squares"
    monomials: Sequence[int] = ()
    sums: Sequence[Sum] = ()
    multiples: Sequence[tuple[int, Polynomial]] = ()

    @staticmethod
    def of(
        sums: Iterable[tuple[Sequence[int], Iterable[tuple[Number, Polynomial]]]] = (),
        multiples: Iterable[tuple[int, Polynomial]] = (),
    ) -> Squares:
        """The step for Σ (Σ c·q²)·Π g_j + Σ λ·h_k, given as (j's, pairs (c, q)) and (k, λ)."""
        listed = [(js, [(c, q) for c, q in squares if c != 0 and q]) for js, squares in sums]
        keys = sorted({m for _, squares in listed for _, q in squares for m in q.terms})

        def summed(indices: Sequence[int], squares: list[tuple[Number, Polynomial]]) -> Sum:
            weights = [c / Fraction(q.denominator**2) for c, q in squares]
            rows = [[q.terms.get(m, 0) for m in keys if m <= max(q.terms)] for _, q in squares]
            return Sum(list(indices), weights, rows)

        found = [summed(indices, squares) for indices, squares in listed if squares]
        return Squares(keys, found, [(k, factor) for k, factor in multiples if factor])

    def remainder(self, context: Context, goal: Polynomial) -> Polynomial:
        """What the checker will find left of a goal."""

        def product(each: Sum) -> Polynomial:
            check_time()
            sigma = sum_of_squares(each.weights, each.rows, self.monomials, context.statement.field)
            return sigma * prod((context.inequalities[j] for j in each.inequalities), start=ONE)

        multiples = (context.equalities[k] * factor for k, factor in self.multiples)
        return goal - Polynomial.sum(chain(map(product, self.sums), multiples))

    def written(self) -> dict[str, Any]:
        """As the certificate holds it."""

        def squares(each: Sum) -> list[Any]:
            pairs = zip(each.weights, each.rows, strict=True)
            return [[write_number(weight), list(map(str, row))] for weight, row in pairs]

        return {
            "rule": self.rule,
            "monomials": [list(exponents(monomial)) for monomial in self.monomials],
            "sums": [{"inequalities": [*s.inequalities], "squares": squares(s)} for s in self.sums],
            "multiples": written(self.multiples),
        }


_ORDINARY = (Substitute, Eliminate, Lemma, Equality, Tally, Split, Cases, BySettings, Empty)
_BY_RULE = {kind.rule: kind for kind in (*_ORDINARY, Evaluate, Squares)}


def read_proof(entries: list[dict[str, Any]], statement: Statement) -> Proof:
    """The steps of an ordinary proof that the checker has accepted."""

    def read_sum(entry: dict[str, Any]) -> Sum:
        weights = [statement.number(weight) for weight, _ in entry["squares"]]
        return Sum(entry["inequalities"], weights, [[*map(int, r)] for _, r in entry["squares"]])

    def read_step(rule: str, **keys: Any) -> Step:
        return _BY_RULE[rule](**{key: readers.get(key, int)(value) for key, value in keys.items()})

    readers: dict[str, Callable[[Any], Any]] = {
        "by": statement.polynomial,
        "polynomial": statement.polynomial,
        "proof": lambda proof: [read_step(**entry) for entry in proof],
        "cells": lambda cells: list(map(readers["proof"], cells)),
        "shares": lambda shares: list(map(statement.polynomial, shares)),
        "proofs": lambda pairs: list(map(readers["cells"], pairs)),
        "monomials": lambda ms: [
            read_monomial(m, statement.variables, statement.field) for m in ms
        ],
        "sums": lambda sums: list(map(read_sum, sums)),
        "multiples": lambda pairs: [(k, statement.polynomial(factor)) for k, factor in pairs],
    }
    return [read_step(**entry) for entry in entries]

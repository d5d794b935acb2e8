"""The identities of a certificate, exact and in the problem's own variables.

A certificate works in scaled coordinates, eliminates variables, and leaves tiny remainders. Here
all three are undone, so that goal − Σ σ_j·g_j − Σ λ_k·h_k is the zero polynomial.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property
from math import prod
from typing import Any, Literal, TypeAlias

from symdesign.algebra.monomials import inverse_change, slope
from symdesign.check.certificate import Checked
from symdesign.check.numbers import Number
from symdesign.check.polynomial import ONE, ZERO, Polynomial, combination
from symdesign.check.proof import Context
from symdesign.check.statement import Comparison, Condition, Junction
from symdesign.errors import InputError
from symdesign.region import steps as rule
from symdesign.region.steps import read_proof
from symdesign.report.remainders import Term, absorb

Role: TypeAlias = Literal["bound", "lemma", "equality", "empty"]
Multiples: TypeAlias = dict[Polynomial, Polynomial]  # the multiplier λ of each equality h


@dataclass(frozen=True)
class Summand:
    """σ·Π inequalities, where σ = Σ weight·base² over `squares`, with positive weights."""

    inequalities: tuple[Polynomial, ...]
    squares: tuple[tuple[Number, Polynomial], ...]

    @cached_property
    def sigma(self) -> Polynomial:
        """σ, expanded."""
        return Polynomial.sum(base * base * weight for weight, base in self.squares)

    @property
    def value(self) -> Polynomial:
        """The whole summand, expanded."""
        return self.sigma * prod(self.inequalities, start=ONE)


@dataclass(frozen=True)
class ExactIdentity:
    """goal = Σ summands + Σ λ·h over the pairs (λ, h) in `multiples`.

    It shows that the goal is nonnegative in a cell: the part of the region where `conditions`
    hold. All `inequalities` g ≥ 0 and `equalities` h = 0 hold there, and it uses no others. The
    `role` tells what the goal is: B − λ·ΦᵀNΦ for a "bound", a g that later identities use for a
    "lemma", −h² for an "equality" h that they use, and −1 for an "empty" cell.
    """

    role: Role
    goal: Polynomial
    conditions: tuple[Condition, ...]
    inequalities: tuple[Polynomial, ...]
    equalities: tuple[Polynomial, ...]
    summands: tuple[Summand, ...]
    multiples: tuple[tuple[Polynomial, Polynomial], ...]

    def residual(self) -> Polynomial:
        """The goal less the right side, expanded afresh: the zero polynomial."""
        products = [multiplier * equality for multiplier, equality in self.multiples]
        return self.goal - Polynomial.sum([*(s.value for s in self.summands), *products])


def main_goal(checked: Checked) -> Polynomial:
    """B − λ·ΦᵀNΦ."""
    return -checked.model.quadratic_form(checked.sensitivity.matrix) + checked.sensitivity.bound


def identities(checked: Checked) -> Iterator[ExactIdentity]:
    """The identities that prove λ·ΦᵀNΦ ≤ B, each after those of the lemmas that it uses.

    Variables are numbered as in the certificate. A finite region that is checked point by point
    has no identity.
    """
    region = Context.root(checked.model.statement, main_goal(checked))
    return proof_identities(checked.document["proof"], region)


def proof_identities(proof: list[dict[str, Any]], region: Context) -> Iterator[ExactIdentity]:
    """The identities of any checked proof. Those for the region's goal have the role "bound"."""
    return _walk(read_proof(proof, region.statement), _Cell(region, region), "bound")


@dataclass(frozen=True)
class _Change:
    """A replacement of a variable: a change of coordinates, or else the use of an equality.

    Then x − by, in the problem's variables, is the combination `reason` of its equalities.
    """

    variable: int
    by: Polynomial
    reason: Multiples | None = None


@dataclass(frozen=True)
class _Cell:
    """A cell as the checker sees it, and with the same numbering in the problem's variables."""

    local: Context
    stated: Context
    changes: tuple[_Change, ...] = ()
    conditions: tuple[Condition, ...] = ()
    settings: tuple[Polynomial, ...] = ()

    def back(self, polynomial: Polynomial, steps: int | None = None) -> Polynomial:
        """Undo the changes of coordinates, or those among the first so many changes."""
        for change in reversed(self.changes[:steps]):
            if change.reason is None:
                inverse = inverse_change(change.variable, change.by)
                polynomial = polynomial.substitute(change.variable, inverse)
        return polynomial

    def divide(self, polynomial: Polynomial) -> tuple[Multiples, Polynomial]:
        """The multiples of equalities that the changes take from a polynomial, and what is left."""
        multiples: Multiples = defaultdict(lambda: ZERO)
        for index, change in enumerate(self.changes):
            x, quotient = Polynomial.variable(change.variable), ZERO
            *lower, polynomial = polynomial.by_powers(change.variable)
            for coefficient in reversed(lower):
                quotient = quotient * x + polynomial
                polynomial = polynomial * change.by + coefficient
            for equality, factor in (change.reason or {}).items():
                multiples[equality] += self.back(quotient, index) * factor
        return multiples, polynomial

    def eliminate(self, variable: int, equality: Polynomial) -> _Cell:
        """Note that an equality, given in the problem's variables, has replaced a variable."""
        used, left = self.divide(equality)
        scale = 1 / slope(left, variable)
        reason = {h: -multiplier * scale for h, multiplier in used.items()}
        reason[equality] = reason.get(equality, ZERO) + scale
        change = _Change(variable, Polynomial.variable(variable) - left * scale, reason)
        return replace(self, changes=(*self.changes, change))

    def aim(self, goal: Polynomial) -> _Cell:
        return replace(self, local=self.local.aim(goal), stated=self.stated.aim(self.back(goal)))

    def assume(self, local: Condition, stated: Condition) -> _Cell:
        aligned = self.stated.assume(_aligned(stated, local))
        return replace(self, local=self.local.assume(local), stated=aligned)

    def narrow(self, local: Condition, stated: Condition) -> _Cell:
        return replace(self.assume(local, stated), conditions=(*self.conditions, stated))


def _aligned(stated: Condition, local: Condition) -> Condition:
    """Drop a denominator that the changes have turned into 1, as the checker then does."""
    if isinstance(stated, Junction) and isinstance(local, Junction) and stated.every:
        return Junction(True, tuple(map(_aligned, stated.parts, local.parts)))
    if isinstance(stated, Comparison) and isinstance(local, Comparison):
        return replace(stated, denominator=ONE) if local.denominator == ONE else stated
    return stated


def _walk(proof: rule.Proof, cell: _Cell, role: Role) -> Iterator[ExactIdentity]:
    for step in proof:
        match step:
            case rule.Substitute(variable, by):
                local, change = cell.local.substitute(variable, by), _Change(variable, by)
                cell = replace(cell, local=local, changes=(*cell.changes, change))
            case rule.Eliminate(variable, equality):
                local = cell.local.substitute(variable, step.solution(cell.local))
                cell = replace(cell, local=local)
                cell = cell.eliminate(variable, cell.stated.equalities[equality])
            case rule.Lemma(fact, why):
                yield from _walk(why, cell.aim(fact), "lemma")
                cell = cell.assume(Comparison(fact), Comparison(cell.back(fact)))
            case rule.Equality(fact, why):
                yield from _walk(why, cell.aim(-fact * fact), "equality")
                cell = cell.assume(Comparison(fact, True), Comparison(cell.back(fact), True))
            case rule.Tally(choice, shares, proofs):
                parts = (context.choices[choice].parts for context in (cell.local, cell.stated))
                for share, (always, if_met), *met in zip(shares, proofs, *parts, strict=True):
                    yield from _walk(always, cell.aim(share), "lemma")
                    yield from _walk(if_met, cell.narrow(*met).aim(share - 1), "lemma")
                total = step.total(cell.local)
                cell = cell.assume(Comparison(total), Comparison(cell.back(total)))
            case rule.Squares():
                yield _identity(step, cell, role)
            case rule.Empty(why):
                yield from _walk(why, cell.aim(-ONE), "empty")
            case rule.Division():
                for inner, part in zip(step.cells, _parts(step, cell), strict=True):
                    yield from _walk(inner, part, role)


def _parts(step: rule.Division, cell: _Cell) -> Iterator[_Cell]:
    if isinstance(step, rule.Split):
        for side in (step.polynomial, -step.polynomial):
            yield cell.narrow(Comparison(side), Comparison(cell.back(side)))
    elif isinstance(step, rule.Cases):
        local, stated = map(step.alternatives, (cell.local, cell.stated))
        yield from map(cell.narrow, local, stated)
    elif isinstance(step, rule.BySettings):
        factor = list(cell.local.statement.factors.values())[step.factor]
        for setting, context in zip(factor.settings, step.parts(cell.local), strict=True):
            part = replace(cell, local=context)
            for variable, value in zip(factor.variables, setting, strict=True):
                equality = Polynomial.variable(variable) - value
                part = replace(
                    part.eliminate(variable, equality),
                    conditions=(*part.conditions, Comparison(equality, equal=True)),
                    settings=(*part.settings, equality),
                )
            yield part


def _terms(step: rule.Squares, cell: _Cell) -> Iterator[Term]:
    """The squares of a step and of its remainder, in the problem's variables."""
    statement = cell.local.statement

    @cache
    def image(monomial: int) -> Polynomial:
        return cell.back(Polynomial({monomial: 1}, 1, statement.field))

    basis = list(map(image, step.monomials))
    for each in step.sums:
        for weight, row in zip(each.weights, each.rows, strict=True):
            base = combination(map(Fraction, row), basis[: len(row)])
            yield tuple(each.inequalities), weight, base
    rest = step.remainder(cell.local, cell.local.goal)
    for indices, weight, base in absorb(rest, cell.local.inequalities):
        terms = base.coefficients()
        yield indices, weight, combination(terms.values(), list(map(image, terms)))


def _identity(step: rule.Squares, cell: _Cell, role: Role) -> ExactIdentity:
    stated = cell.stated
    groups: dict[tuple[int, ...], list[tuple[Number, Polynomial]]] = defaultdict(list)
    for indices, weight, base in _terms(step, cell):
        if weight != 0 and base:
            groups[tuple(sorted(indices))].append((weight, base))
    summands = tuple(
        Summand(tuple(stated.inequalities[j] for j in indices), tuple(groups[indices]))
        for indices in sorted(groups, key=lambda indices: (len(indices), indices))
    )
    multiples: Multiples = defaultdict(lambda: ZERO)
    for index, multiplier in step.multiples:
        multiples[stated.equalities[index]] += cell.back(multiplier)

    def identity() -> ExactIdentity:
        known = stated.inequalities, (*stated.equalities, *cell.settings)
        pairs = tuple((multiplier, h) for h, multiplier in multiples.items() if multiplier and h)
        return ExactIdentity(role, stated.goal, cell.conditions, *known, summands, pairs)

    if any(change.reason is not None for change in cell.changes):
        eliminated, left = cell.divide(identity().residual())
        if left:
            raise InputError(
                "the certificate's identities cannot be written in the problem's variables: "
                "its proof brings back a variable that it has eliminated"
            )
        for equality, multiplier in eliminated.items():
            multiples[equality] += multiplier
    return identity()

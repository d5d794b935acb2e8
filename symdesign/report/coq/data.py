"""A certificate's numbers, polynomials and proofs, as data for the checker in checker.v."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import lcm
from typing import Any

from symdesign.algebra.monomials import inverse_change, slope
from symdesign.check.extensions.field import Field
from symdesign.check.numbers import Number, parts
from symdesign.check.polynomial import ONE, Polynomial, exponents
from symdesign.check.proof import Context
from symdesign.check.statement import Comparison
from symdesign.errors import InputError
from symdesign.region import steps as rule
from symdesign.region.steps import read_proof
from symdesign.report.remainders import Side, reaches

# Coq encloses a number by Horner's rule, which is a little wider than the Python checker's way.
SPARE_BITS = 128


def listed(entries: Iterable[object], separator: str = "; ") -> str:
    """A list in Coq's syntax."""
    return f"[{separator.join(map(str, entries))}]"


def integer(value: int) -> str:
    """An integer. Coq reads a long one much faster in hexadecimal."""
    return str(value) if abs(value) < 10**6 else hex(value)


def naturals(values: Iterable[int]) -> str:
    """A list of indices or exponents."""
    return listed(values, ";") + "%nat"


def _monomial(packed: int) -> str:
    """The exponents of the factors. Coq counts the variables from 0, and α is not among them."""
    return naturals(list(exponents(packed))[1:])


@dataclass(frozen=True)
class Numbers:
    """Coq's `alpha` is `lead`·α: it solves a monic equation, so that products stay integral."""

    field: Field | None

    @property
    def lead(self) -> int:
        """The leading coefficient of α's polynomial."""
        return self.field.modulus[-1] if self.field else 1

    @property
    def modulus(self) -> list[int]:
        """The monic polynomial of `alpha`, which is 0 if all numbers are rational."""
        lower = self.field.modulus[:-1] if self.field else [0]
        return [c * self.lead ** (len(lower) - 1 - e) for e, c in enumerate(lower)] + [1]

    def definition(self, bits: int) -> str:
        """The field. `alpha` is enclosed to a little more than the bits that the signs needed."""
        centre, scale = 0, 1
        if self.field:
            bits, guard = bits + SPARE_BITS, self.lead.bit_length() + 8
            below = self.field.powers(bits + guard)[1][0]
            centre, scale = round(Fraction(below * self.lead, 1 << guard)), 1 << bits
        return f"Field {listed(map(integer, self.modulus))} ({integer(centre)}) {integer(scale)}"

    def coefficients(self, number: Number | int) -> list[Fraction]:
        """The coefficients of the powers of `alpha`."""
        numerators, denominator = parts(number)
        return [Fraction(c, denominator * self.lead**e) for e, c in enumerate(numerators)]

    def cleared(self, numbers: Sequence[Number | int]) -> tuple[list[str], int]:
        """The numbers times their common denominator, and that denominator."""
        rows = [self.coefficients(number) if number != 0 else [] for number in numbers]
        scale = lcm(*(c.denominator for row in rows for c in row))
        return [listed(integer(int(c * scale)) for c in row) for row in rows], scale

    def polynomial(self, value: Polynomial | Number) -> str:
        """A polynomial or a constant."""
        terms = dict(sorted(Polynomial.of(value).coefficients().items()))
        coefficients, scale = self.cleared(list(terms.values()))
        pairs = (f"({c}, {_monomial(m)})" for c, m in zip(coefficients, terms, strict=True))
        return f"(polynomial {integer(scale)} {listed(pairs)})"


@dataclass(frozen=True)
class Hypotheses:
    """The region. The first hypotheses list the values of the variables in `finite`."""

    texts: list[str]
    finite: list[tuple[int, ...]]


class ProofWriter:
    """Writes proofs. Each `squares` step becomes one of `definitions`, to keep terms shallow."""

    def __init__(self, numbers: Numbers, hypotheses: Hypotheses) -> None:
        self.numbers, self.hypotheses = numbers, hypotheses
        self.definitions: list[str] = []

    def write(self, entries: list[dict[str, Any]], region: Context) -> str:
        """An outermost proof. Coq's checker starts with the hypotheses as its only choices."""
        statement, finite = region.statement, self.hypotheses.finite
        if (proof := read_proof(entries, statement)) == [rule.Evaluate()]:
            fixed = finite[:1] if statement.candidates is not None else finite
            return _chain([f"Each {naturals(v - 1 for v in vs)}" for vs in fixed], "Evaluate")
        others = range(len(finite), len(self.hypotheses.texts))
        opening = [word for k in others for word in (f"Choose {k}", "Assume")]
        return _chain(opening, self._proof(proof, region))

    def tally(
        self, choice: int, shares: Sequence[Polynomial], proofs: Sequence[Sequence[str]]
    ) -> str:
        """A `tally` step, given the two written proofs of each share."""
        entries = []
        for share, (always, if_met) in zip(shares, proofs, strict=True):
            met = f"Assume ({if_met})"
            if len(shares) == 1:  # a lone part is stated twice
                met = f"Branch ({met}) ({met})"
            entries.append(f"({self.numbers.polynomial(share)}, {always}, {met})")
        return f"Tally {len(self.hypotheses.texts) + choice} {listed(entries)}"

    def _proof(self, proof: rule.Proof, cell: Context) -> str:
        write, steps = self.numbers.polynomial, []
        for step in proof[:-1]:
            match step:
                case rule.Lemma(fact, why) | rule.Equality(fact, why):
                    equal = isinstance(step, rule.Equality)
                    word = "Equality" if equal else "Inequality"
                    steps.append(f"{word} {write(fact)} ({self._proof(why, cell)})")
                    cell = cell.assume(Comparison(fact, equal))
                case rule.Tally(choice, shares, proofs):
                    cells = ((cell, cell.assume(part)) for part in cell.choices[choice].parts)
                    pairs = [[*map(self._proof, *pair)] for pair in zip(proofs, cells, strict=True)]
                    steps.append(self.tally(choice, shares, pairs))
                    cell = cell.assume(Comparison(step.total(cell)))
                case rule.Substitute(v, by):
                    steps.append(f"Substitute {v - 1} {write(by)} {write(inverse_change(v, by))}")
                    cell = cell.substitute(v, by)
                case rule.Eliminate(v, k):
                    steps.append(f"Eliminate {v - 1} {k} {write(1 / slope(cell.equalities[k], v))}")
                    cell = cell.substitute(v, step.solution(cell))
        return _chain(steps, self._closing(proof[-1], cell))

    def _closing(self, step: rule.Step, cell: Context) -> str:
        if isinstance(step, rule.Squares):
            name = f"squares_{len(self.definitions) + 1}"
            self.definitions.append(f"Definition {name} :=\n{self._squares(step, cell)}.")
            return name
        if isinstance(step, rule.Empty):
            return f"Empty ({self._proof(step.proof, cell.aim(-ONE))})"
        if not isinstance(step, rule.Split | rule.Cases | rule.BySettings):
            raise InputError(f"the export to Coq does not cover a proof by the rule '{step.rule}'")
        statement, cells = cell.statement, list(map(self._proof, step.cells, step.parts(cell)))
        if isinstance(step, rule.Split):
            return f"Split {self.numbers.polynomial(step.polynomial)} ({cells[0]}) ({cells[1]})"
        if isinstance(step, rule.Cases):
            index, use = len(self.hypotheses.texts) + step.choice, "Assume"
            cells *= 2 if len(cells) == 1 else 1  # a lone alternative is stated twice
        else:
            variables = list(statement.factors.values())[step.factor].variables
            finite = self.hypotheses.finite
            index = finite.index(variables, statement.candidates is not None)
            use = f"Fix {naturals(v - 1 for v in variables)}"
        branches = [f"Branch ({use} ({part}))" for part in cells[:-1]]
        return _chain([f"Choose {index}", *branches, use], cells[-1])

    def _squares(self, step: rule.Squares, cell: Context) -> str:
        statement, write = cell.statement, self.numbers.polynomial
        basis = [Polynomial({m: 1}, 1, statement.field) for m in step.monomials]
        # A monomial may hold a power of α, which Coq keeps in the coefficient.
        terms = [next(iter(member.coefficients().items())) for member in basis]
        monomials = list(dict.fromkeys(m for m, _ in terms))
        sums = []
        for entry in step.sums:
            weights, rows = [], []
            for weight, row in zip(entry.weights, entry.rows, strict=True):
                entries: dict[int, Number] = defaultdict(Fraction)
                for (m, power), q in zip(terms, row, strict=False):
                    entries[m] += power * q
                texts, scale = self.numbers.cleared(list(entries.values()))
                weights.append(weight / scale**2)
                rows.append(listed(texts))
            cleared, divisor = self.numbers.cleared(weights)
            squares = listed((f"({c}, {q})" for c, q in zip(cleared, rows, strict=True)), ";\n")
            sums.append(f"Sum {naturals(entry.inequalities)} {integer(divisor)}\n{squares}")
        multiples = (f"({k}%nat, {write(m)})" for k, m in step.multiples)

        def side(side: Side) -> str:
            return f"{side.index} {write(side.scale)}"

        radii = {
            v: f"Some (Radius {write(reach.radius)} {side(reach.below)} {side(reach.above)})"
            for v, reach in reaches(cell.inequalities).items()
        }
        bounded = range(1, max(radii, default=0) + 1)
        lists = (sums, multiples, [radii.get(v, "None") for v in bounded])
        header = f"Squares {listed(map(_monomial, monomials))}"
        return "\n".join([header, *(listed(entries, ";\n") for entries in lists)])


def _chain(steps: Sequence[str], last: str) -> str:
    return "".join(f"{step} (" for step in steps) + last + ")" * len(steps)

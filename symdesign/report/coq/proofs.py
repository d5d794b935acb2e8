"""A certificate's proofs as data for the checker in checker.v."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from symdesign.check.numbers import Number
from symdesign.check.polynomial import ONE, Polynomial
from symdesign.check.proof import Context
from symdesign.check.statement import Comparison
from symdesign.errors import InputError
from symdesign.region import steps as rule
from symdesign.region.steps import read_proof
from symdesign.report.coq.numbers import Numbers, integer, listed, monomial, naturals
from symdesign.report.coq.statement import Hypotheses
from symdesign.report.remainders import Side, inverse_change, reaches, slope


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

    def _proof(self, proof: rule.Proof, cell: Context) -> str:
        write, steps = self.numbers.polynomial, []
        for step in proof[:-1]:
            match step:
                case rule.Lemma(fact, why) | rule.Equality(fact, why):
                    word = (
                        "Equality" if (equal := isinstance(step, rule.Equality)) else "Inequality"
                    )
                    steps.append(f"{word} {write(fact)} ({self._proof(why, cell)})")
                    cell = cell.assume(Comparison(fact, equal))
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
        statement, parts = cell.statement, list(map(self._proof, step.cells, step.parts(cell)))
        if isinstance(step, rule.Split):
            return f"Split {self.numbers.polynomial(step.polynomial)} ({parts[0]}) ({parts[1]})"
        if isinstance(step, rule.Cases):
            index, use = len(self.hypotheses.texts) + step.choice, "Assume"
            parts *= 2 if len(parts) == 1 else 1  # a lone alternative is stated twice
        else:
            variables = list(statement.factors.values())[step.factor].variables
            finite = self.hypotheses.finite
            index = finite.index(variables, statement.candidates is not None)
            use = f"Fix {naturals(v - 1 for v in variables)}"
        branches = [f"Branch ({use} ({part}))" for part in parts[:-1]]
        return _chain([f"Choose {index}", *branches, use], parts[-1])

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
        lists = (sums, multiples, [radii.get(v, "None") for v in range(1, statement.variables)])
        header = f"Squares {listed(map(monomial, monomials))}"
        return "\n".join([header, *(listed(entries, ";\n") for entries in lists)])


def _chain(steps: Sequence[str], last: str) -> str:
    return "".join(f"{step} (" for step in steps) + last + ")" * len(steps)

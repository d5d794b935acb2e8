"""A certificate's proofs as data for the checker in checker.v."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from symdesign.check.numbers import Number
from symdesign.check.polynomial import ONE, Polynomial, read_monomial
from symdesign.check.proof import Context
from symdesign.check.statement import Comparison
from symdesign.errors import InputError
from symdesign.report.coq.numbers import Numbers, integer, listed, monomial, naturals
from symdesign.report.coq.statement import Hypotheses
from symdesign.report.remainders import Side, inverse_change, reaches, slope


class ProofWriter:
    """Writes proofs. Each `squares` step becomes one of `definitions`, to keep terms shallow."""

    def __init__(self, numbers: Numbers, hypotheses: Hypotheses) -> None:
        self.numbers, self.hypotheses = numbers, hypotheses
        self.definitions: list[str] = []

    def write(self, proof: list[dict[str, Any]], region: Context) -> str:
        """An outermost proof. Coq's checker starts with the hypotheses as its only choices."""
        statement, finite = region.statement, self.hypotheses.finite
        if proof[0]["rule"] == "evaluate":
            fixed = finite[:1] if statement.candidates is not None else finite
            return _chain([f"Each {naturals(v - 1 for v in vs)}" for vs in fixed], "Evaluate")
        others = range(len(finite), len(self.hypotheses.texts))
        opening = [word for k in others for word in (f"Choose {k}", "Assume")]
        return _chain(opening, self._proof(proof, region))

    def _proof(self, proof: list[dict[str, Any]], cell: Context) -> str:
        write, steps = self.numbers.polynomial, []
        for step in proof[:-1]:
            rule = step["rule"]
            if rule in ("lemma", "equality"):
                fact, equal = cell.statement.polynomial(step["polynomial"]), rule == "equality"
                why = self._proof(step["proof"], cell)
                steps.append(f"{'Equality' if equal else 'Inequality'} {write(fact)} ({why})")
                cell = cell.assume(Comparison(fact, equal))
                continue
            v, by = cell.replacement(step)
            if rule == "substitute":
                steps.append(f"Substitute {v - 1} {write(by)} {write(inverse_change(v, by))}")
            else:
                k = step["equality"]
                steps.append(f"Eliminate {v - 1} {k} {write(1 / slope(cell.equalities[k], v))}")
            cell = cell.substitute(v, by)
        return _chain(steps, self._closing(proof[-1], cell))

    def _closing(self, step: dict[str, Any], cell: Context) -> str:
        rule, statement = step["rule"], cell.statement
        if rule == "squares":
            name = f"squares_{len(self.definitions) + 1}"
            self.definitions.append(f"Definition {name} :=\n{self._squares(step, cell)}.")
            return name
        if rule == "empty":
            return f"Empty ({self._proof(step['proof'], cell.aim(-ONE))})"
        if rule not in ("split", "cases", "settings"):
            raise InputError(f"the export to Coq does not cover a proof by the rule '{rule}'")
        parts = list(map(self._proof, step["cells"], cell.cells(step)))
        if rule == "split":
            cut = self.numbers.polynomial(statement.polynomial(step["polynomial"]))
            return f"Split {cut} ({parts[0]}) ({parts[1]})"
        if rule == "cases":
            index, use = len(self.hypotheses.texts) + step["choice"], "Assume"
            parts *= 2 if len(parts) == 1 else 1  # a lone alternative is stated twice
        else:
            variables = list(statement.factors.values())[step["factor"]].variables
            finite = self.hypotheses.finite
            index = finite.index(variables, statement.candidates is not None)
            use = f"Fix {naturals(v - 1 for v in variables)}"
        branches = [f"Branch ({use} ({part}))" for part in parts[:-1]]
        return _chain([f"Choose {index}", *branches, use], parts[-1])

    def _squares(self, step: dict[str, Any], cell: Context) -> str:
        statement, write = cell.statement, self.numbers.polynomial
        basis = [
            Polynomial(
                {read_monomial(m, statement.variables, statement.field): 1}, 1, statement.field
            )
            for m in step["monomials"]
        ]
        # A monomial may hold a power of α, which Coq keeps in the coefficient.
        terms = [next(iter(member.coefficients().items())) for member in basis]
        monomials = list(dict.fromkeys(m for m, _ in terms))
        sums = []
        for entry in step["sums"]:
            weights, rows = [], []
            for weight, row in entry["squares"]:
                entries: dict[int, Number] = defaultdict(Fraction)
                for (m, power), q in zip(terms, row, strict=False):
                    entries[m] += power * int(q)
                texts, scale = self.numbers.cleared(list(entries.values()))
                weights.append(statement.number(weight) / scale**2)
                rows.append(listed(texts))
            cleared, divisor = self.numbers.cleared(weights)
            squares = listed((f"({c}, {q})" for c, q in zip(cleared, rows, strict=True)), ";\n")
            sums.append(f"Sum {naturals(entry['inequalities'])} {integer(divisor)}\n{squares}")
        multiples = (f"({k}%nat, {write(statement.polynomial(m))})" for k, m in step["multiples"])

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

"""The theorem about the design: its definitions in the user's names, its data and its proof."""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil, floor
from typing import Any

from symdesign.check.certificate import Checked
from symdesign.check.design import Points
from symdesign.check.extensions.families import Family, coefficients_in_t
from symdesign.check.extensions.field import value_at
from symdesign.check.numbers import Number, sign
from symdesign.check.polynomial import Polynomial
from symdesign.check.theorem import ATOM
from symdesign.report.coq.data import Hypotheses, integer, listed, naturals
from symdesign.report.coq.evidence import Evidence, Gram, Table, Vector
from symdesign.report.coq.statement import Notation, raised, rational

# The Python checker halves a root's bracket up to 384 times to find a sign there.
ROOT_BITS = 416
DESIGN = "list (R * list R)"

_SUM = """\
Definition sum {A} (l : list A) (f : A -> R) : R := fold_right (fun a s => f a + s) 0 l."""

_IS_DESIGN = f"""\
(* A design is a list of weights, each with its point. *)
Definition is_design (d : {DESIGN}) : Prop :=
  (forall w u, In (w, u) d -> 0 <= w /\\ at_point region u) /\\ sum d fst = 1."""

_MOMENTS = f"""\
Definition {{name}} (d : {DESIGN}) (i j : nat) : R :=
  sum d (fun '(w, u) => w * at_point precision u * term i u * term j u)."""

_DETERMINANT = """\
(* The determinant of an n by n matrix, by expansion along its first row. *)
Fixpoint det (n : nat) (M : nat -> nat -> R) : R :=
  match n with
  | O => 1
  | S m => sum (seq 0 n) (fun j =>
      (-1) ^ j * M O j * det m (fun r c => M (S r) (if Nat.ltb c j then c else S c)))
  end."""

_MATRICES = """\
Definition product (A B : nat -> nat -> R) (i j : nat) : R :=
  sum (seq 0 p) (fun k => A i k * B k j).
Definition equal (A B : nat -> nat -> R) : Prop :=
  forall i j, (i < p)%nat -> (j < p)%nat -> A i j = B i j."""

_IDENTITY = "Definition {name} (i j : nat) : R := if Nat.eqb i j then 1 else 0."

_LINEAR = """\
(* v is the trace of G K, for an inverse G of M. If M is singular, G need only invert it on the
   columns of K. If no G does, the variance is infinite, and there is no such v. *)
Definition has_variance (M : nat -> nat -> R) (v : R) : Prop := exists G,
  equal (product M (product G K)) K /\\ v = sum (seq 0 p) (fun i => product G K i i)."""

_WORST = """\
(* M has an inverse G, and the variance of a prediction is at most v on the whole region. *)
Definition variance_at_most (M : nat -> nat -> R) (v : R) : Prop := exists G,
  equal (product M G) identity /\\ forall u, at_point region u -> at_point precision u
  * sum (seq 0 p) (fun i => term i u * sum (seq 0 p) (fun j => G i j * term j u)) <= v."""

_BY_DETERMINANT = """\
  /\\ 0 < det p (information design)
  /\\ forall rival, is_design rival ->
     (1 - gap) ^ p * det p (information rival) <= det p (information design)."""

_BY_VARIANCE = """\
  /\\ exists v, {has} (information design) v
  /\\ forall rival v', is_design rival -> {has} (information rival) v' ->
     (1 - gap) * v <= v'."""


def _centre(coefficients: Sequence[Number], low: Fraction, high: Fraction, bits: int) -> int:
    """The root in a bracket, within one unit of 2^−bits."""
    below, above = floor(low * (1 << bits)), ceil(high * (1 << bits))
    last = sign(value_at(coefficients, high))
    while above - below > 1:
        middle = (below + above) // 2
        if sign(value_at(coefficients, Fraction(middle, 2**bits))) == last:
            above = middle
        else:
            below = middle
    return above


class DesignTheorem:
    """Writes the theorem. Its text is made at once, since the notation collects hints from it."""

    def __init__(
        self, checked: Checked, notation: Notation, hypotheses: Hypotheses, evidence: Evidence
    ) -> None:
        self.checked, self.notation, self.evidence = checked, notation, evidence
        self.statement, self.problem = checked.model.statement, checked.document["problem"]
        design = checked.design
        self.plain = design if isinstance(design, Points) else design.plain
        self.families = [] if isinstance(design, Points) else design.families
        self.roots = [(f, w, bracket) for f, w in self.families for bracket in f.brackets]
        self.root_names = [f"root_{i}" for i in range(1, len(self.roots) + 1)]
        ends = (end.denominator.bit_length() for _, _, bracket in self.roots for end in bracket)
        self.bits = evidence.bits or (ROOT_BITS + max(ends) if self.roots else 1)
        self.conjuncts = len(hypotheses.texts)
        self.definitions = [*self._problem(hypotheses), self._criterion()]

    def _problem(self, hypotheses: Hypotheses) -> list[str]:
        notation, problem, model = self.notation, self.problem, self.checked.model
        names, count = " ".join(notation.names), len(notation.names)
        parts = [f"({t})" if "\\/" in t or "/\\" in t else t for t in hypotheses.texts]
        region = "\n  /\\ ".join(parts or ["0 = 0"])
        terms = listed(notation.expression(problem["terms"][i])[0] for i in model.kept)
        precision = notation.expression(problem.get("weight", "1"))[0]
        information = _MOMENTS.format(name="information")
        if self.statement.prior:
            information = (
                f"{_MOMENTS.format(name='moments')}\n"
                f"Definition information (d : {DESIGN}) (i j : nat) : R :=\n"
                f"  moments made i j + {self._share} * moments d i j."
            )
        return [
            f"Definition region ({names} : R) : Prop :=\n  {region}.\n"
            f"Definition terms ({names} : R) := {terms}.\n"
            f"Definition p : nat := {model.size}.\n"
            f"Definition precision ({names} : R) : R := {precision}.",
            f"(* A point is the list {listed(notation.names)}. Indices count from 0. *)\n"
            f"Definition at_point {{A}} (f : {'R -> ' * count}A) (u : list R) : A :="
            f" f {self._coordinates}.\n"
            "Definition term (i : nat) (u : list R) : R := nth i (at_point terms u) 0.\n" + _SUM,
            f"{_IS_DESIGN}\n{information}",
        ]

    @property
    def _coordinates(self) -> str:
        return " ".join(f"(nth {v} u 0)" for v in range(len(self.notation.names)))

    @property
    def _share(self) -> str:
        """Of the runs, those that are still to be made."""
        added, made = self.statement.added, len(self.statement.prior)
        return f"{added} / {added + made}" if made else "1"

    def _criterion(self) -> str:
        criterion, kept = self.problem["criterion"], self.checked.model.kept

        def vector(entries: Sequence[Any]) -> str:
            return listed(self.notation.expression(entries[i])[0] for i in kept)

        match criterion["name"]:
            case "D":
                return _DETERMINANT
            case "G":
                return "\n".join([_MATRICES, _IDENTITY.format(name="identity"), _WORST])
            case "A":
                matrix = _IDENTITY.format(name="K")
            case "c":
                matrix = (
                    f"Definition c := {vector(criterion['c'])}.\n"
                    "Definition K (i j : nat) : R := nth i c 0 * nth j c 0."
                )
            case _:
                rows = listed((vector(criterion["moments"][i]) for i in kept), ";\n  ")
                matrix = f"Definition K (i j : nat) : R := nth j (nth i\n  {rows} []) 0."
        return "\n".join([matrix, _MATRICES, _LINEAR])

    def _in_root(self, polynomial: Polynomial, name: str) -> str:
        coefficients = coefficients_in_t(polynomial)
        powers = [raised((name, ATOM), e) if e else ("1", ATOM) for e in range(len(coefficients))]
        return self.notation.combination(coefficients, powers)[0]

    def design(self) -> list[str]:
        """The design, after the roots that it is written with and the runs already made."""
        number, runs, blocks = self.notation.decimal, self.checked.document["claim"].get("runs"), []
        points: Any = self.plain.points
        weights = [f"{w * runs} / {runs}" if runs else number(w) for w in self.plain.weights]
        atoms = [(w, list(map(number, point))) for w, point in zip(weights, points, strict=True)]
        for index, (family, weight, bracket) in enumerate(self.roots):
            name, (low, high) = self.root_names[index], (rational(end)[0] for end in bracket)
            coordinates = [self._in_root(x, name) for x in family.coordinates]
            atoms.append((self._in_root(weight, name), coordinates))
            blocks.append(
                f"Definition {name} : R := Points.root alpha Certificate.algebraic {index}.\n"
                f"Lemma {name}_spec : {self._in_root(family.polynomial, name)} = 0"
                f" /\\ {low} <= {name} <= {high}.\nProof.\n  unfold {name}.\n"
                "  Points.confirm alpha_is_root Certificate.algebraic Certificate.has_roots"
                " Certificate.hints.\nQed."
            )
        tables = {"design": atoms}
        if made := self.statement.prior:
            weight_text = f"1 / {len(made) + self.statement.added}"
            tables = {"made": [(weight_text, list(map(number, u))) for u in made]} | tables
            blocks.append("(* The runs already made, each with its share of all runs. *)")
        for name, rows in tables.items():
            lines = listed((f"({w}, {listed(point)})" for w, point in rows), ";\n   ")
            blocks.append(f"Definition {name} : {DESIGN} :=\n  {lines}.")
        return [*blocks, f"Definition gap : R := {number(self.checked.gap)}."]

    def theorem(self, name: str) -> str:
        """The statement, and its proof from the theorems that come before it."""
        criterion, prior = self.problem["criterion"]["name"], bool(self.statement.prior)
        has = "variance_at_most" if criterion == "G" else "has_variance"
        claim = _BY_DETERMINANT if criterion == "D" else _BY_VARIANCE.format(has=has)
        unfolded = "at_point region terms precision sensitivity bound design gap"
        unfolded = " ".join([unfolded, *["made"] * prior, *self.root_names])
        point, made = "(@nil R)", "made" if prior else "@nil (R * list R)"
        arguments = [f"Certificate.argument_{i}" for i in range(len(self.evidence.arguments))]
        reading, facts = "", ["_", "_"]
        if criterion == "D":
            arguments.insert(0, "det")
            facts.insert(0, "(conj (fun _ => eq_refl) (fun _ _ => eq_refl))")
        elif criterion == "G":
            facts.append("(conj eq_refl eq_refl)")
        else:
            arguments, facts = ["K", *arguments, "rows"], [*facts, "eq_refl"]
            reading = (
                "  let rows := eval cbv [Efficiency.tabled map seq nth Nat.eqb p K"
                f"{' c' * (criterion == 'c')}] in (Efficiency.tabled p K) in\n"
                "  let rows := Efficiency.read_matrix alpha rows in\n"
            )
        return (
            f"Theorem {name} :\n  is_design design\n{claim}\nProof.\n{self._bounded()}\n"
            f"  let parts := eval cbv beta delta [{unfolded}] in (at_point region {point},"
            f" at_point terms {point}, at_point precision {point}, bound - at_point sensitivity"
            f" {point}, design, {made}, {self._share}, gap) in\n"
            "  let text := Efficiency.read_text alpha parts in pose (words := text).\n"
            f"{reading}  refine (Efficiency.{self.evidence.theorem} _ alpha Certificate.algebraic"
            " Certificate.hints p alpha_is_root Certificate.has_roots words Certificate.evidence"
            f" information {' '.join([*arguments, *facts])} _).\n"
            f"  - intro u. exact (bounded {self._coordinates}).\n"
            f"  - intros d i j. exact {'eq_refl' if prior else '(Efficiency.no_prior _)'}.\n"
            "  - vm_cast_no_check (eq_refl true).\nQed."
        )

    def _bounded(self) -> str:
        """The theorems before this one, with their hypotheses as the region's definition."""
        point = " ".join(f"v{i}" for i in range(len(self.notation.names)))
        facts = [f"H{i}" for i in range(self.conjuncts)]
        here = " ".join([point, *facts])
        weight = f"(weight_nonnegative {here})" if "weight" in self.problem else "Rle_0_1"
        opened = f"({' & '.join(facts)})" if len(facts) > 1 else "H0"
        return (
            f"  assert (bounded : forall {point}, region {point} ->"
            f" 0 <= precision {point} /\\ 0 <= bound - sensitivity {point}).\n"
            f"  {{ intros {point} {opened}.\n"
            f"    exact (conj {weight} (Efficiency.excess _ _ (sensitivity_bounded {here}))). }}"
        )

    def data(self) -> list[str]:
        """The definitions that join the certificate."""
        evidence, sensitivity = self.evidence, self.checked.sensitivity
        squares = list(zip(sensitivity.weights, sensitivity.rows, strict=True))
        # Each of K's squares is paired with one of N's.
        squares += [(Fraction(0), [])] * (sensitivity.size - len(squares))
        parts = Gram(squares), sensitivity.bound, Gram(evidence.floor), evidence.tolerance
        is_exact = "true" if evidence.bits is None else "false"
        indices = iter(range(len(self.roots)))
        families = listed(naturals(next(indices) for _ in f.brackets) for f, _ in self.families)
        roots = listed((self._root(f, *bracket) for f, _, bracket in self.roots), ";\n")
        return [
            f"Definition algebraic := Points.Algebraic {self.bits} {roots} {families}.",
            "Definition evidence := Efficiency.Evidence\n"
            + "\n".join([*map(self._written, parts), f"{is_exact}."]),
            *(
                f"Definition argument_{index} :=\n{self._written(argument)}."
                for index, argument in enumerate(evidence.arguments)
            ),
        ]

    def _root(self, family: Family, low: Fraction, high: Fraction) -> str:
        coefficients = coefficients_in_t(family.polynomial)
        monic, _ = self.notation.numbers.cleared([c / coefficients[-1] for c in coefficients])
        return f"({listed(monic)}, {integer(_centre(coefficients, low, high, self.bits))})"

    def _written(self, value: Number | Vector | Table | Gram) -> str:
        match value:
            case Vector(entries):
                texts, scale = self.notation.numbers.cleared(entries)
                return f"(Efficiency.over {integer(scale)} {listed(texts)})"
            case Table(rows):
                return listed((self._written(Vector(row)) for row in rows), ";\n")
            case Gram(squares):
                weights, rows = Vector([c for c, _ in squares]), [u for _, u in squares]
                return f"(Efficiency.Gram {self._written(weights)}\n{self._written(Table(rows))})"
        return self.notation.numbers.polynomial(value)

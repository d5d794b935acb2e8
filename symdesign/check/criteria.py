"""The last, finite step of each criterion: a design's worth, and a ceiling on every design's."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from math import prod
from typing import Any

from symdesign.check.errors import InvalidCertificate, require
from symdesign.check.field import Number
from symdesign.check.intervals import Arithmetic, Interval, Real, Rounding, known_sign
from symdesign.check.matrices import (
    Matrix,
    at_most,
    determinant,
    dot,
    eliminate,
    forward,
    pivots,
    squares_of,
)
from symdesign.check.model import Model, Sensitivity
from symdesign.check.reading import read_index, read_list, read_object, read_rational, read_tag
from symdesign.check.spectrum import power_mean, rounding_of, spectrum, square_root
from symdesign.check.uniform import uniform_products

Squares = Sequence[tuple[Number, Sequence[Number]]]  # the matrix Σ d·h·hᵀ, as pairs (d, h)

_LONGEST_EXPONENT = 10**15  # numerator or denominator of q: its powers then fit a decimal's range
_LONGEST_EIGENVALUE = 10**40  # denominator that an enclosure of 120 digits still singles out


class Criterion(ABC):
    """A concave, positively homogeneous worth φ(M). Values are raised to `power`."""

    power = 1

    @property
    @abstractmethod
    def description(self) -> str:
        """What is maximised, for the theorem."""

    @abstractmethod
    def worth(self, information: Matrix) -> Real:
        """φ(M)^power for a matrix M ⪰ 0: the number itself, or an enclosure of it."""

    @abstractmethod
    def floor(self, sensitivity: Sensitivity, real: Arithmetic) -> Real:
        """A lower bound on (tr(NM)/φ(M))^power for every M ⪰ 0."""

    def ceiling(
        self,
        sensitivity: Sensitivity,
        bound: Real,
        real: Arithmetic,
        information: Matrix | None = None,
    ) -> Real:
        """An upper bound on φ(M)^power for every M ⪰ 0 with tr(NM) ≤ bound.

        So the design whose matrix is `information` has an efficiency^power ≥ worth/ceiling.
        """
        return bound**self.power / _positive(self.floor(sensitivity, real), real)

    def rival_worth(self, rival: Matrix, information: Matrix) -> Real:
        """A number for which the design's efficiency^power is at most worth/rival_worth."""
        return self.worth(rival)


def _positive(floor: Real, real: Arithmetic) -> Real:
    """A lower bound in the claim's arithmetic, which has to be positive."""
    require(known_sign(floor) == 1, "efficiency", "the sensitivity does not bound this criterion")
    if isinstance(floor, Interval) and not isinstance(real, Rounding):
        return Fraction(floor.low)
    return floor


def _in(real: Arithmetic, matrix: Sequence[Sequence[Number]]) -> Matrix:
    return [[real(entry) for entry in row] for row in matrix]


def _is_exact(matrix: Matrix) -> bool:
    return not isinstance(matrix[0][0], Interval)


def _trace(matrix: Matrix) -> Real:
    return sum(row[i] for i, row in enumerate(matrix))


def _is_scalar(matrix: Matrix) -> bool:
    """Whether the matrix is exactly a multiple of the identity."""
    return _is_exact(matrix) and all(
        entry == matrix[0][0] * (i == j)
        for i, row in enumerate(matrix)
        for j, entry in enumerate(row)
    )


def _is_singular(matrix: Matrix) -> bool:
    """Whether the matrix is exact, positive semidefinite and singular."""
    return _is_exact(matrix) and 0 in (pivots(matrix) or ())


class Determinant(Criterion):
    """D: φ = (det M)^(1/p). By the inequality of the means, det(NM) ≤ (tr(NM)/p)^p."""

    def __init__(self, size: int) -> None:
        self.power = size

    @property
    def description(self) -> str:
        return f"D: maximise det(M)^(1/{self.power})"

    def worth(self, information: Matrix) -> Real:
        """det M."""
        return determinant(information)

    def floor(self, sensitivity: Sensitivity, real: Arithmetic) -> Real:
        """p^p·det N."""
        rows, size = sensitivity.rows, self.power
        if [len(row) for row in rows] == list(range(1, size + 1)):  # N = LᵀCL, with L triangular
            pairs = zip(sensitivity.weights, rows, strict=True)
            volume = prod(real(weight * row[-1] * row[-1]) for weight, row in pairs)
        else:
            volume = determinant(_in(real, sensitivity.matrix))
        return volume * size**size


class WorstVariance(Determinant):
    """G: the efficiency is p/max d, where d = λ·ΦᵀM⁻¹Φ (Kiefer and Wolfowitz).

    It is no function of M that finitely many steps compute. The worth stays det M, and the ceiling
    and the rival's worth are det M times the p-th power of a bound on max d/p.
    """

    @property
    def description(self) -> str:
        return f"G: minimise the largest variance of prediction, which is at least {self.power}"

    def ceiling(
        self,
        sensitivity: Sensitivity,
        bound: Real,
        real: Arithmetic,
        information: Matrix | None = None,
    ) -> Real:
        """If t is the least eigenvalue of NM, then N ⪰ t·M⁻¹, and so max d ≤ B/t."""
        if information is None:
            raise InvalidCertificate("efficiency", "G is about the design's own matrix")
        if known_sign(volume := self.worth(information)) != 1:
            return super().ceiling(sensitivity, bound, real)  # only an efficiency of 0 follows
        least = _positive(self._least(sensitivity, information, rounding_of(real)), real)
        return volume * (bound / (least * self.power)) ** self.power

    def _least(self, sensitivity: Sensitivity, information: Matrix, real: Rounding) -> Real:
        if _is_exact(information):
            product = [[dot(n, m) for m in information] for n in sensitivity.matrix]
            if _is_scalar(product):
                return product[0][0]
        require(len(sensitivity.rows) == self.power, "efficiency", "G needs p squares")
        pairs = zip(sensitivity.weights, sensitivity.rows, strict=True)
        rows = [[square_root(c, real) * entry for entry in row] for c, row in pairs]
        images = [[real(dot(row, m)) for m in _in(real, information)] for row in rows]
        lower = [[real(dot(u, v)) for v in rows[: i + 1]] for i, u in enumerate(images)]
        indices = range(self.power)
        return spectrum([[lower[max(i, j)][min(i, j)] for j in indices] for i in indices])[0]

    def rival_worth(self, rival: Matrix, information: Matrix) -> Real:
        """The mean tr(M⁻¹·M′) of d under the rival is at most max d."""
        steps, _ = eliminate(information)
        if known_sign(volume := self.worth(information)) != 1:
            return self.worth(rival)  # G-efficiency never exceeds D-efficiency
        half = [forward(steps, row) for row in rival]
        whitened = [forward(steps, column) for column in zip(*half, strict=True)]
        mean = sum(whitened[i][i] / pivot for i, (pivot, _) in enumerate(steps))
        return volume * (mean / self.power) ** self.power


class Subset(Criterion):
    """Ds: φ = (det C)^(1/s), where C is the Schur complement of the nuisance terms in M.

    M is at least C padded with zeros, so tr(NM) ≥ tr(N_s·C), and D's argument applies to that.
    """

    def __init__(self, entry: dict[str, Any], model: Model) -> None:
        read_object(entry, "the criterion", ("name", "terms"))
        total = len(model.statement.terms)
        indices = [read_index(i, "a term", total) for i in read_list(entry["terms"], "the terms")]
        require(indices and indices == sorted(set(indices)), "format", "the terms must increase")
        for index in indices:
            unit = [Fraction(i == index) for i in range(total)]
            require(
                is_estimable(model, unit), "problem", "a term cannot be estimated on the region"
            )
        self.chosen = [model.kept.index(index) for index in indices]
        self.power = len(indices)

    @property
    def description(self) -> str:
        places = ", ".join(str(index + 1) for index in self.chosen)
        return (
            f"Ds: maximise det(C)^(1/{self.power}), where C is the information on the terms"
            f" number {places} of Φ, the others being unknown too"
        )

    def worth(self, information: Matrix) -> Real:
        """det C."""
        order = [i for i in range(len(information)) if i not in self.chosen] + self.chosen
        arranged = [[information[i][j] for j in order] for i in order]
        return determinant(arranged, len(order) - self.power)

    def floor(self, sensitivity: Sensitivity, real: Arithmetic) -> Real:
        """s^s·det N_s."""
        block = [[sensitivity.matrix[i][j] for j in self.chosen] for i in self.chosen]
        return determinant(_in(real, block)) * self.power**self.power


class Linear(Criterion):
    """A, c and I: φ = 1/tr(KM⁻) for K = Σ d_k·h_k·h_kᵀ, or 0 if M's range lacks some h_k.

    With N = Σ c_k·l_k·l_kᵀ, Cauchy–Schwarz gives (Σ √(c_k·d_k)·h_kᵀl_k)² ≤ tr(KM⁻)·tr(NM).
    """

    def __init__(self, squares: Squares, meaning: str) -> None:
        self.squares, self._meaning = squares, meaning

    @property
    def description(self) -> str:
        return self._meaning

    def worth(self, information: Matrix) -> Real:
        """1/tr(KM⁻)."""
        steps, enlarged = eliminate(information)
        zero = variance = information[0][0] * 0
        for weight, vector in self.squares:
            for (pivot, _), x in zip(
                steps, forward(steps, [zero + h for h in vector]), strict=True
            ):
                if known_sign(pivot):
                    variance += _square(x) * weight / pivot
                elif known_sign(x):
                    return zero
                elif known_sign(x) is None:
                    enlarged = True
        return at_most(variance**-1) if enlarged else variance**-1

    def floor(self, sensitivity: Sensitivity, real: Arithmetic) -> Real:
        """(Σ √(c_k·d_k)·h_kᵀl_k)². No root is needed where the c_k are proportional to the d_k."""
        pairs = zip(self.squares, sensitivity.weights, sensitivity.rows, strict=False)
        terms = [(c / d, d * dot(h, row)) for (d, h), c, row in pairs]
        if len({ratio for ratio, _ in terms}) == 1:
            return _square(real(sum((term for _, term in terms), Fraction(0)))) * terms[0][0]
        real = rounding_of(real)
        return _square(sum((square_root(ratio, real) * term for ratio, term in terms), real(0)))


def _square(value: Real) -> Real:
    product = value * value
    return at_most(product) if known_sign(value) is None else product


class AverageVariance(Linear):
    """I: the linear criterion whose K the certificate states, as the mean of ΦΦᵀ on the region."""

    def __init__(self, entry: dict[str, Any], model: Model) -> None:
        read_object(entry, "the criterion", ("name", "moments"))
        rows = read_list(entry["moments"], "the moments", len(model.statement.terms))
        matrix = [_read_vector(row, model) for row in rows]
        symmetric = matrix == [list(column) for column in zip(*matrix, strict=True)]
        require(symmetric, "problem", "the matrix of moments is not symmetric")
        estimable = all(is_estimable(model, row) for row in matrix)
        require(estimable, "problem", "the moments ask for what cannot be estimated on the region")
        self._model, self._matrix = model, [[matrix[i][j] for j in model.kept] for i in model.kept]
        squares = squares_of(self._matrix)
        require(squares, "problem", "the matrix of moments is zero, or not positive semidefinite")
        super().__init__(squares or (), "I: minimise tr(KM⁻), for the stored matrix K. ")

    @cached_property
    def description(self) -> str:
        found = uniform_products(self._model.statement, self._model.terms)
        if found is None:
            return self._meaning + "It is not verified that K is the region's mean of ΦΦᵀ"
        if found == self._matrix:
            return self._meaning + "K is verified to be the region's mean of ΦΦᵀ"
        return self._meaning + "K is not the region's mean of ΦΦᵀ"


class LeastEigenvalue(Criterion):
    """E: φ = λ_min(M). Since M ⪰ λ_min·I, tr(NM) ≥ λ_min·tr N."""

    description = "E: maximise the least eigenvalue of M"

    def worth(self, information: Matrix) -> Real:
        """An enclosure of λ_min; or λ_min itself, if it is a short rational and M is exact."""
        least = spectrum(information)[0]
        if _is_exact(information):
            guess = Fraction(least.low).limit_denominator(_LONGEST_EIGENVALUE)
            rest = [
                [x - guess * (i == j) for j, x in enumerate(r)] for i, r in enumerate(information)
            ]
            if _is_singular(rest):
                return guess
        return least

    def floor(self, sensitivity: Sensitivity, real: Arithmetic) -> Real:
        """tr N."""
        return real(_trace(sensitivity.matrix))


class Trace(Criterion):
    """T: φ = tr M, over a divisor. Since N ⪰ λ_min(N)·I, tr(NM) ≥ λ_min(N)·tr M."""

    def __init__(self, divisor: int, meaning: str) -> None:
        self._divisor, self._meaning = divisor, meaning

    @property
    def description(self) -> str:
        return self._meaning

    def worth(self, information: Matrix) -> Real:
        """tr M, over the divisor."""
        return _trace(information) / self._divisor

    def floor(self, sensitivity: Sensitivity, real: Arithmetic) -> Real:
        """λ_min(N), times the divisor."""
        matrix = sensitivity.matrix
        least = real(matrix[0][0]) if _is_scalar(matrix) else spectrum(_in(real, matrix))[0]
        return least * self._divisor


class PowerMean(Criterion):
    """φ_q = (tr(M^q)/p)^(1/q). By Hölder, tr(NM) ≥ p·φ_q(M)·φ_r(N), where 1/q + 1/r = 1."""

    def __init__(self, q: Fraction, meaning: str) -> None:
        self.q, self._meaning = q, meaning

    @property
    def description(self) -> str:
        return self._meaning

    def worth(self, information: Matrix) -> Real:
        """An enclosure of φ_q, unless M is exact and worth nothing."""
        if self.q < 0 and _is_singular(information):
            return Fraction(0)
        return power_mean(spectrum(information), self.q)

    def floor(self, sensitivity: Sensitivity, real: Arithmetic) -> Real:
        """p·φ_r(N)."""
        values = spectrum(_in(real, sensitivity.matrix))
        return power_mean(values, self.q / (self.q - 1)) * sensitivity.size


def is_estimable(model: Model, vector: Sequence[Number]) -> bool:
    """Whether a vector over all terms obeys the relations that the terms obey on the region."""
    kept = [vector[index] for index in model.kept]
    return all(vector[index] == dot(mix, kept) for index, mix in model.dropped.items())


def _read_vector(entry: Any, model: Model) -> list[Number]:
    entries = read_list(entry, "a vector over the terms", len(model.statement.terms))
    return [model.statement.constant(expression) for expression in entries]


def identity_squares(size: int, weight: Fraction = Fraction(1)) -> Squares:
    """A multiple of the identity."""
    return [(weight, [Fraction(i == j) for j in range(size)]) for i in range(size)]


def _contrast(entry: dict[str, Any], model: Model) -> Criterion:
    vector = _read_vector(read_object(entry, "the criterion", ("name", "c"))["c"], model)
    require(is_estimable(model, vector), "problem", "c cannot be estimated on the region")
    kept = [vector[index] for index in model.kept]
    require(any(map(known_sign, kept)), "problem", "c is zero")
    entries = ", ".join(str(c) if isinstance(c, Fraction) else f"≈{float(c):.8g}" for c in kept)
    return Linear([(Fraction(1), kept)], f"c: minimise cᵀM⁻c, for c = ({entries})")


def _kiefer(entry: dict[str, Any], model: Model) -> Criterion:
    q, size = read_rational(read_object(entry, "the criterion", ("name", "q"))["q"]), model.size
    require(q <= 1 and q != 0, "problem", "the exponent q must be at most 1, and not 0")
    longest = max(abs(q.numerator), q.denominator)
    require(longest <= _LONGEST_EXPONENT, "limit", "the exponent q has more than 15 digits")
    meaning = f"phi: maximise (tr(M^q)/{size})^(1/q), for q = {q}"
    if q == -1:
        return Linear(identity_squares(size, Fraction(1, size)), meaning)
    return Trace(size, meaning) if q == 1 else PowerMean(q, meaning)


Reader = Callable[[dict[str, Any], Model], Criterion]


def _plain(build: Callable[[int], Criterion]) -> Reader:
    """The reader of a criterion that needs only the number of kept terms."""

    def read(entry: dict[str, Any], model: Model) -> Criterion:
        read_object(entry, "the criterion", ("name",))
        return build(model.size)

    return read


def _worst_variance(entry: dict[str, Any], model: Model) -> Criterion:
    reason = "G cannot go with runs already made, as its least value is then unknown: choose D"
    require(not model.statement.prior, "problem", reason)
    return _plain(WorstVariance)(entry, model)


CRITERIA: dict[str, Reader] = {
    "D": _plain(Determinant),
    "G": _worst_variance,
    "Ds": Subset,
    "A": _plain(lambda size: Linear(identity_squares(size), "A: minimise tr(M⁻¹)")),
    "c": _contrast,
    "I": AverageVariance,
    "E": _plain(lambda _: LeastEigenvalue()),
    "T": _plain(lambda _: Trace(1, "T: maximise tr M")),
    "phi": _kiefer,
}


def read_criterion(model: Model) -> Criterion:
    """The problem's `criterion`."""
    entry = model.statement.problem["criterion"]
    return CRITERIA[read_tag(entry, "the criterion", "name", CRITERIA)](entry, model)

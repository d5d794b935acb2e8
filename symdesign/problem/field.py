"""One real number field Q(α) for all of a problem's numbers, built by adjoining them in turn."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeAlias

import sympy as sp
from flint import fmpq, fmpq_mat, fmpq_poly, fmpz

from symdesign.check.extensions.field import Field
from symdesign.check.numbers import Number
from symdesign.errors import InputError
from symdesign.files import limits
from symdesign.problem import formulas
from symdesign.problem.formulas import Formula, Node

Interval: TypeAlias = tuple[fmpq, fmpq]

# Adjoining a root solves a linear system. With rows² × digits this large, it takes about a second.
_ADJOINING_WORK = 400_000
# Past this precision, bisecting takes seconds; only numbers made to be close need it.
_ENCLOSURE_BITS = 8192


@dataclass(frozen=True)
class NumberField:
    """Q(α), whose elements are polynomials in α of a lower degree than its minimal polynomial.

    Coefficients are kept in tuples, lowest first, because flint's polynomials do not pickle.
    """

    polynomial: tuple[fmpq, ...]
    interval: Interval
    irrationals: Mapping[Node, tuple[fmpq, ...]]

    @property
    def degree(self) -> int:
        return len(self.polynomial) - 1

    @property
    def modulus(self) -> fmpq_poly:
        return fmpq_poly(list(self.polynomial))

    def containing(self, sources: Iterable[Formula]) -> "NumberField":
        """The smallest extension that holds every irrational number in the formulas."""
        field = self
        for source in sources:
            for node in formulas.nodes(source):
                if node[0] in formulas.IRRATIONALS and node not in field.irrationals:
                    field = _adjoin(field, node)
        return field

    def value(self, constant: Formula) -> fmpq_poly:
        """The element that a constant formula stands for."""
        if isinstance(constant, Fraction):
            return fmpq_poly([fmpq(constant.numerator, constant.denominator)])
        if constant[0] in formulas.IRRATIONALS:
            return fmpq_poly(list(self.irrationals[constant]))
        inner = [self.value(part) for part in formulas.parts(constant)]
        if constant[0] == "+":
            return sum(inner, fmpq_poly())
        if constant[0] == "^":
            inner = [inner[0] if constant[2] > 0 else self.inverse(inner[0])] * abs(constant[2])
        return functools.reduce(self.product, inner)

    def product(self, left: fmpq_poly, right: fmpq_poly) -> fmpq_poly:
        return _bounded(left * right % self.modulus)

    def inverse(self, element: fmpq_poly) -> fmpq_poly:
        if element.is_zero():
            raise InputError("division by zero")
        return _bounded(element.xgcd(self.modulus)[1])

    def sign(self, element: fmpq_poly) -> int:
        """−1, 0 or 1."""
        if element.is_zero():
            return 0
        enclosures = (_image(element, self.enclosure(bits)) for bits in _precisions())
        return next(1 if low > 0 else -1 for low, high in enclosures if low > 0 or high < 0)

    def sign_of(self, constant: Formula) -> int:
        """The sign of a constant formula, whose numbers the field holds."""
        if isinstance(constant, Fraction):
            return (constant > 0) - (constant < 0)
        return self.sign(self.value(constant))

    def enclosure(self, bits: int) -> Interval:
        """An interval around α, narrower than the isolating one by so many bits."""
        return _bisected(self.polynomial, self.interval, bits)


RATIONALS = NumberField((fmpq(0), fmpq(1)), (fmpq(0), fmpq(0)), {})


def element_of(field: Field | None, constant: Formula) -> Number | None:
    """A constant as a number of a certificate's field, or None if it lies outside that."""
    if field is None:
        return None

    def exact(numbers: Iterable[Fraction]) -> Any:
        return tuple(fmpq(c.numerator, c.denominator) for c in numbers)

    try:
        ours = NumberField(exact(field.polynomial), exact(field.interval), {}).containing(
            [constant]
        )
    except InputError:
        return None
    if ours.degree > field.degree:
        return None
    return field.from_coefficients([Fraction(int(c.p), int(c.q)) for c in ours.value(constant)])


def sign(constant: Formula) -> int:
    """The exact sign of a constant formula."""
    return RATIONALS.containing([constant]).sign_of(constant)


def _adjoin(field: NumberField, node: Node) -> NumberField:
    """Adjoin β, a root of a squarefree monic polynomial g over the field.

    In the algebra Q(α)[t]/(g), γ = t + kα generates everything for all but a few k. The factor
    of its characteristic polynomial that vanishes at β + kα is the new minimal polynomial.
    """
    limits.IRRATIONALS.enforce(len(field.irrationals) + 1)
    if node[0] == "root" and field.value(node[1]).is_zero():
        return replace(field, irrationals={**field.irrationals, node: ()})
    lower_terms, enclose = _definition(field, node)
    rows = field.degree * len(lower_terms)
    if rows**2 * max(map(_digits, [field.modulus, *lower_terms])) > _ADJOINING_WORK:
        raise InputError("the roots are too many and too long to be put into one number field")
    for shift in itertools.count():
        times_gamma = _multiplication(field, lower_terms, shift)
        factors = times_gamma.charpoly().factor()[1]
        if all(multiplicity == 1 for _, multiplicity in factors):
            break

    def enclose_gamma(bits: int) -> Interval:
        (low, high), (alpha_low, alpha_high) = enclose(bits), field.enclosure(bits)
        return low + shift * alpha_low, high + shift * alpha_high

    minimal, interval = next(_isolations([fmpq_poly(f.numer()) for f, _ in factors], enclose_gamma))
    limits.FIELD_DEGREE.enforce(minimal.degree())
    alpha = _alpha_in_gamma(times_gamma) % minimal if field.degree > 1 else fmpq_poly()
    beta = (fmpq_poly([0, 1]) - shift * alpha) % minimal
    if minimal.degree() == field.degree:
        powers = [alpha**k % minimal for k in range(field.degree)]
        known = _columns(powers, field.degree).solve(_columns([beta], field.degree))
        return replace(field, irrationals={**field.irrationals, node: tuple(known.entries())})
    values = {old: fmpq_poly(list(c))(alpha) % minimal for old, c in field.irrationals.items()}
    return NumberField(
        tuple(_bounded(minimal).coeffs()),
        interval,
        {key: tuple(_bounded(value).coeffs()) for key, value in (values | {node: beta}).items()},
    )


def _definition(
    field: NumberField, node: Node
) -> tuple[list[fmpq_poly], Callable[[int], Interval]]:
    """The coefficients of g below the leading one, and a way to enclose β."""
    if node[0] == "number":
        minimal = sp.minimal_polynomial(node[1], sp.Dummy(), polys=True).monic()
        limits.FIELD_DEGREE.enforce(minimal.degree())
        lower_terms = [fmpq_poly([fmpq(c.p, c.q)]) for c in minimal.all_coeffs()[:0:-1]]
        return lower_terms, functools.partial(_evaluated, node[1])
    radicand, index = field.value(node[1]), node[2]
    if field.sign(radicand) < 0:
        raise InputError("a negative number stands under a root")

    def enclose(bits: int) -> Interval:
        ends = _image(radicand, field.enclosure(bits))
        low, high = (fmpz(max(0, (end * 2 ** (bits * index)).floor())).root(index) for end in ends)
        return fmpq(low, 2**bits), fmpq(high + 1, 2**bits)

    return [-radicand, *[fmpq_poly()] * (index - 1)], enclose


def _evaluated(number: Any, bits: int) -> Interval:
    # A decimal digit is over three bits, so SymPy's error is far inside the margin.
    centre = sp.Rational(number.evalf(bits // 3 + 10))
    value = fmpq(centre.p, centre.q)
    return value - abs(value) / 2**bits, value + abs(value) / 2**bits


def _multiplication(field: NumberField, lower_terms: list[fmpq_poly], shift: int) -> fmpq_mat:
    """The matrix of multiplying by t + shift·α, in the basis αⁱtʲ with i running fastest."""
    degree, modulus, index = field.degree, field.modulus, len(lower_terms)
    images = []
    for j, i in itertools.product(range(index), range(degree)):
        power = fmpq_poly([1]).left_shift(i)
        image = (shift * power.left_shift(1) % modulus).left_shift(j * degree)
        if j + 1 < index:
            image += power.left_shift((j + 1) * degree)
        else:
            for k, coefficient in enumerate(lower_terms):
                image -= (coefficient * power % modulus).left_shift(k * degree)
        images.append(image)
    return _columns(images, degree * index)


def _alpha_in_gamma(times_gamma: fmpq_mat) -> fmpq_poly:
    rows = times_gamma.nrows()
    powers = [_columns([fmpq_poly([1])], rows)]
    while len(powers) < rows:
        powers.append(times_gamma * powers[-1])
    basis = fmpq_mat([power.entries() for power in powers]).transpose()
    return fmpq_poly(basis.solve(_columns([fmpq_poly([0, 1])], rows)).entries())


def _columns(polynomials: list[fmpq_poly], rows: int) -> fmpq_mat:
    return fmpq_mat([[polynomial[i] for polynomial in polynomials] for i in range(rows)])


def _isolations(
    factors: list[fmpq_poly], enclose: Callable[[int], Interval]
) -> Iterator[tuple[fmpq_poly, Interval]]:
    """The factor that has the enclosed root, with ever shorter intervals where it is monotone."""
    for bits in _precisions():
        low, high = enclose(bits)
        left = [factor for factor in factors if _may_vanish(factor, (low, high))]
        for scale in (1, 10 ** (bits // 8), 10 ** (bits // 4)):
            interval = fmpq((low * scale).floor(), scale), fmpq((high * scale).ceil(), scale)
            if len(left) == 1 and not _may_vanish(left[0].derivative(), interval):
                yield left[0], interval


def _may_vanish(polynomial: fmpq_poly, interval: Interval) -> bool:
    low, high = _image(polynomial, interval)
    return bool(low <= 0 <= high)


def _precisions() -> Iterator[int]:
    bits = 32
    while bits <= _ENCLOSURE_BITS:
        yield bits
        bits *= 2
    raise InputError("irrational numbers lie too close together to be told apart")


@functools.lru_cache(maxsize=256)
def _bisected(coefficients: tuple[fmpq, ...], interval: Interval, bits: int) -> Interval:
    polynomial, (low, high) = fmpq_poly(list(coefficients)), interval
    rises = polynomial(high) > 0
    for _ in range(bits if low < high else 0):
        middle = (low + high) / 2
        low, high = (low, middle) if (polynomial(middle) > 0) == rises else (middle, high)
    return low, high


def _image(polynomial: fmpq_poly, interval: Interval) -> Interval:
    """Enclose a polynomial's values on an interval, by Horner's rule."""
    low = high = fmpq(0)
    for coefficient in reversed(polynomial.coeffs()):
        products = [value * end for value in (low, high) for end in interval]
        low, high = min(products) + coefficient, max(products) + coefficient
    return low, high


def _digits(element: fmpq_poly) -> float:
    return math.log10(2) * int(element.numer().height_bits() + element.denom().bit_length())


def _bounded(element: fmpq_poly) -> fmpq_poly:
    limits.COMPUTED_DIGITS.enforce(_digits(element))
    return element

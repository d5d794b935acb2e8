"""Formulas in TeX. Nothing long goes into a box, so TeX can break them at any width."""

import decimal
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from math import isqrt
from typing import TypeAlias

from symdesign.check.extensions.field import Algebraic, Field
from symdesign.check.extensions.fixed import ends
from symdesign.check.numbers import Interval, Number, Real, bit_size, clear_denominators, sign
from symdesign.check.theorem import ATOM, POWER, PRODUCT, SUM, rounded

Formula: TypeAlias = tuple[str, int]  # text, and how tightly it binds

ONE: Formula = ("1", ATOM)
DIGITS = 8  # of a rounded number
SHORT_BITS = 40  # a number with longer integers says more when rounded
BOXED_DIGITS = 45  # the most that a built-up fraction holds; about half a line
BOXED_TEXT = 60  # characters of TeX that surely fit a line
TRIAL_DIVISORS = 10_000  # for taking squares out of a root; what stays inside is still right
SPACED = r",\allowbreak\qquad "  # between formulas that share a line
_WORD = r"\\(text|mathit)"  # a name of several letters


def display(*lines: str) -> str:
    """Formulas on lines of their own."""
    items = (rf"\item ${breakable(line) if len(line) > BOXED_TEXT else line}$" for line in lines)
    return "\n".join([r"\begin{sdformulas}", *items, r"\end{sdformulas}"])


def display_list(lines: Sequence[str], separator: str = ",") -> str:
    """Formulas on lines of their own, as the end of a sentence."""
    return display(*(line + separator for line in lines[:-1]), f"{lines[-1]}.")


def breakable(line: str) -> str:
    """Let a formula break before a sign, outside brackets if it can."""
    pieces: list[str] = []
    depth = 0
    for piece in re.split(r"(?<![=,]) (?=[-+] )", line):
        pieces.append((r" \penalty300" if depth else r" \allowbreak") * bool(pieces) + piece)
        depth += piece.count("(") - piece.count(")")
    return "".join(pieces)


def bracket(formula: Formula, binding: int) -> str:
    """The formula as an operand that must bind at least so tightly."""
    text, own = formula
    if own >= binding:
        return text
    return rf"\bigl({text}\bigr)" if "(" in text or "frac" in text else f"({text})"


def added(summands: Sequence[Formula]) -> Formula:
    """A sum, with a minus sign where a summand starts with one."""
    if len(summands) <= 1:
        return summands[0] if summands else ("0", ATOM)
    signed = (f" - {text[1:]}" if text[0] == "-" else f" + {text}" for text, _ in summands[1:])
    return summands[0][0] + "".join(signed), SUM


def times(*factors: Formula) -> Formula:
    """A product, without a factor 1 or −1. A dot stands where two factors would run together."""
    first, *others = [factor for factor in factors if factor != ONE] or [ONE]
    if not others:
        return first
    if first[0] == "-1":
        rest = times(*others)
        return f"-{bracket(rest, ATOM if rest[0][0] == '-' else PRODUCT)}", PRODUCT
    text = bracket(first, PRODUCT)
    for factor in others:
        following = bracket(factor, ATOM if factor[0][0] == "-" else PRODUCT)
        last = re.split(r" [-+] ", text)[-1]
        words = re.match(_WORD, following) and re.search(_WORD, last)
        if words or "/" in last or re.match(r"[0-9]|\\tfrac", following):
            text += rf" \cdot {following}"
        else:
            gap = r"\," if re.search(rf"\\sqrt|{_WORD}|\\cdot", last + following) else " "
            text += gap + (r"\allowbreak " if len(last) > BOXED_TEXT else "") + following
    return text, PRODUCT


def raised(base: Formula, exponent: int | str) -> Formula:
    """A power."""
    return base if exponent == 1 else (f"{bracket(base, ATOM)}^{{{exponent}}}", POWER)


def root(radicand: Formula, index: int) -> Formula:
    """A nonnegative root."""
    if len(radicand[0]) > BOXED_TEXT:
        return raised(radicand, f"1/{index}")
    return rf"\sqrt{'' if index == 2 else [index]}{{{radicand[0]}}}", POWER


def listed(entries: Iterable[str]) -> str:
    """Entries between commas, where a line may break."""
    return r",\allowbreak\ ".join(entries)


def digits(text: str) -> str:
    """A run of digits that may break across lines, if it is long."""
    if len(text) <= BOXED_DIGITS:
        return text
    return r"\allowbreak ".join(text[i : i + 10] for i in range(0, len(text), 10))


def rational(value: Fraction) -> Formula:
    """An integer or a fraction."""
    top, bottom = (format(Decimal(abs(n)), "f") for n in value.as_integer_ratio())
    minus = "-" * (value < 0)
    if bottom == "1":
        return minus + digits(top), PRODUCT if minus else ATOM
    if max(len(top), len(bottom)) <= BOXED_DIGITS:
        return rf"{minus}\tfrac{{{top}}}{{{bottom}}}", PRODUCT
    return rf"{minus}{digits(top)}/\allowbreak {digits(bottom)}", PRODUCT


def scientific(text: str) -> Formula:
    """A decimal such as 1.5e-30."""
    mantissa, _, exponent = text.partition("e")
    if exponent:
        return times(scientific(mantissa), raised(("10", ATOM), str(int(exponent))))
    return digits(mantissa), PRODUCT if mantissa[0] == "-" else ATOM


def about(value: Number, places: int = DIGITS, way: str = decimal.ROUND_HALF_EVEN) -> Formula:
    """A rounded number, which must not follow an equals sign."""
    return scientific(rounded(value, places, way))


def rounded_up(value: Number, places: int = 2) -> str:
    """A short upper bound on a number."""
    return about(value, places, decimal.ROUND_CEILING)[0]


def in_powers(coefficients: Iterable[Number], symbol: str) -> Formula:
    """A polynomial in one symbol, from its lowest coefficient up."""
    powers = ((c, raised((symbol, ATOM), e) if e else ONE) for e, c in enumerate(coefficients))
    return added([times(exact(c), power) for c, power in powers if c != 0])


def surd(field: Field) -> tuple[Fraction, Fraction, int] | None:
    """The a, b and d for which α = a + b·√d, if the field is quadratic."""
    if field.degree != 2:
        return None
    constant, linear, lead = field.modulus
    radicand, outside = linear**2 - 4 * lead * constant, 1
    if isqrt(radicand) ** 2 == radicand:
        return None
    for divisor in range(2, min(TRIAL_DIVISORS, isqrt(radicand) + 1)):
        while radicand % divisor**2 == 0:
            radicand, outside = radicand // divisor**2, outside * divisor
    middle = Fraction(-linear, 2 * lead)
    side = 1 if field.number([0, 1]) > middle else -1
    return middle, Fraction(side * outside, 2 * lead), radicand


def exact(value: Number) -> Formula:
    """A number of the field, with a square root where that can stand for α."""
    if not isinstance(value, Algebraic):
        return rational(value)
    coefficients = [Fraction(c, value.denominator) for c in value.numerators]
    if (found := surd(value.field)) is None:
        return in_powers(coefficients, r"\alpha")
    a, b = coefficients[0] + coefficients[1] * found[0], coefficients[1] * found[1]
    radical = root(rational(Fraction(found[2])), 2)
    (m, n), scale = clear_denominators([a, b])

    def two_terms(a: Fraction, b: Fraction) -> Formula:
        terms = [rational(a)] * (a != 0) + [times(rational(b), radical)]
        return added(terms[::-1] if a < 0 < b else terms)

    if scale == 1 or max(abs(m), abs(n), scale, found[2]) >= 10 ** (BOXED_DIGITS // 3):
        return two_terms(a, b)
    # The fraction itself is positive, so that a square's weight does not look negative.
    side = sign(value)
    top = two_terms(Fraction(m * side), Fraction(n * side))
    return rf"{'-' * (side < 0)}\tfrac{{{top[0]}}}{{{scale}}}", PRODUCT


def is_short(value: Number, bits: int = SHORT_BITS) -> bool:
    """Whether the number reads well as it is."""
    return bit_size(value) <= bits


def valued(name: str, value: Real, bits: int = SHORT_BITS) -> str:
    """`name` = the number if that is short, and else `name` ≈ the number rounded."""
    if isinstance(value, Interval):
        low, high = ends(value)
        if (high - low) * 10**DIGITS <= abs(low):
            return rf"{name} \approx {about(low)[0]}"
        return rf"{name} \le {rounded_up(high, DIGITS)}"
    if is_short(value, bits):
        return f"{name} = {exact(value)[0]}"
    return rf"{name} \approx {about(value)[0]}"

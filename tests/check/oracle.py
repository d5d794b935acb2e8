"""A second reading of D certificates, in mpmath, that shares no code with the checker.

It ignores all proofs, and looks for a counterexample to the theorem among sample points.
"""

from fractions import Fraction
from itertools import product
from math import prod

import mpmath

mp = mpmath.mp.clone()
mp.dps = 120
NOISE = mp.mpf(10) ** -100  # of the oracle's own arithmetic; corruptions are larger than 1e-50
GRID = [mp.mpf(k) / 4 for k in range(-8, 13)]


def rational(text):
    value = Fraction(text)
    return mp.mpf(value.numerator) / value.denominator


class Reading:
    """The problem of a certificate. A point maps each factor's name to its value."""

    def __init__(self, document):
        self.problem, self.alpha = document["problem"], 0
        self.names = [factor["name"] for factor in self.problem["factors"]]
        if field := document.get("field"):
            low, high = map(rational, field["interval"])
            f = [rational(c) for c in field["polynomial"]]
            for _ in range(mp.prec + 40):
                middle = (low + high) / 2
                same = self.horner(f, middle) * self.horner(f, low) > 0
                low, high = (middle, high) if same else (low, middle)
            self.alpha = low

    @staticmethod
    def horner(coefficients, t):
        return sum(c * t**e for e, c in enumerate(coefficients))

    def number(self, entry):
        if isinstance(entry, str):
            return rational(entry)
        return self.horner(map(rational, entry), self.alpha)

    def value(self, expression, point):
        match expression:
            case str():
                return rational(expression)
            case ["number", number]:
                return self.number(number)
            case ["factor", name]:
                return point[name]
            case ["is", name, category]:
                return mp.mpf(point[name] == category)
            case ["root", radicand, index, _]:
                return mp.root(self.value(radicand, point), index)
            case ["^", base, exponent]:
                return self.value(base, point) ** exponent
        word, *parts = expression
        return {"+": sum, "*": prod}[word](self.value(part, point) for part in parts)

    def holds(self, condition, point):
        word, *parts = condition
        if word in ("and", "or"):
            return (all if word == "and" else any)(self.holds(part, point) for part in parts)
        try:
            excess = self.value(parts[0], point) - self.value(parts[1], point)
        except ZeroDivisionError:
            return False
        return (word == ">=" or excess < NOISE) and (word == "<=" or excess > -NOISE)

    def point(self, row):
        if isinstance(row, dict):
            return self.enclosed(row)
        return {
            factor["name"]: entry if "categories" in factor else self.number(entry)
            for factor, entry in zip(self.problem["factors"], row, strict=True)
        }

    def enclosed(self, entry):
        """The zero along one direction, in a problem without categories."""
        centre, [direction], [zero] = (entry[key] for key in ("centre", "directions", "zeros"))

        def along(t):
            pairs = zip(centre, direction, strict=True)
            return [self.number(c) + t * self.number(d) for c, d in pairs]

        def height(t):
            values = [self.alpha, *along(t)]
            return sum(rational(c) * prod(map(pow, values, powers)) for powers, c in zero)

        return dict(zip(self.names, along(mp.findroot(height, (-1, 1))), strict=True))

    def choices(self, factor):
        """All settings of a factor, or a grid and the ends of its range."""
        if "categories" in factor:
            return factor["categories"]
        named = [self.value(e, {}) for e in factor.get("levels") or factor["range"] if e]
        return named if "levels" in factor else named + GRID

    def inside(self, point):
        conditions = list(self.problem["constraints"])
        for factor in self.problem["factors"]:
            if "range" in factor:
                ends = zip((">=", "<="), factor["range"], strict=True)
                conditions += [[word, ["factor", factor["name"]], e] for word, e in ends if e]
            elif point[factor["name"]] not in self.choices(factor):
                return False
        listed = "candidates" not in self.problem or point in self.samples()
        return listed and all(self.holds(condition, point) for condition in conditions)

    def samples(self):
        if "candidates" in self.problem:
            return [self.point(row) for row in self.problem["candidates"]]
        rows = product(*map(self.choices, self.problem["factors"]))
        return [dict(zip(self.names, row, strict=True)) for row in rows]


def counterexample(document, known_rows=()):
    """What is false in the theorem, or None. `known_rows` are further points to try."""
    reading, claim = Reading(document), document["claim"]
    problem, dropped = reading.problem, dict(document.get("dropped", {}).get("terms", []))
    kept = [term for index, term in enumerate(problem["terms"]) if index not in dropped]
    size = len(kept)

    def regressors(point):
        return [reading.value(term, point) for term in kept]

    def precision(point):
        return reading.value(problem.get("weight", "1"), point)

    def mean(points, weights):
        columns = [mp.matrix(regressors(point)) for point in points]
        triples = zip(points, weights, columns, strict=True)
        return sum((w * precision(x) * f * f.T for x, w, f in triples), mp.zeros(size))

    def worth(points, weights):
        information = mean(points, weights)
        if prior := problem.get("prior"):
            made, added = [reading.point(row) for row in prior["points"]], prior["added"]
            information = (mean(made, [1] * len(made)) + added * information) / (len(made) + added)
        return max(mp.det(information), 0)

    designs = {}
    for key in {"design", "rival"} & set(document):
        points = [reading.point(row) for row in document[key]["points"]]
        weights = [reading.number(weight) for weight in document[key]["weights"]]
        if min(weights) <= 0 or abs(sum(weights) - 1) > NOISE:
            return f"the {key} is no probability measure"
        if not all(map(reading.inside, points)):
            return f"the {key} leaves the region"
        designs[key] = points, weights
    points, weights = designs["design"]
    if "runs" in claim and any(not mp.isint(w * claim["runs"] + 10**20) for w in weights):
        return "the design is no plan of so many runs"

    known = [row for row in known_rows if set(row) == set(reading.names)]
    region = list(filter(reading.inside, [*reading.samples(), *points, *known]))
    sensitivity = document["sensitivity"]
    squares = [
        (reading.number(c), list(map(reading.number, row))) for c, row in sensitivity["squares"]
    ]
    for point in region:
        f = regressors(point)
        height = sum(c * mp.fdot(zip(row, f, strict=False)) ** 2 for c, row in squares)
        if precision(point) < -NOISE:
            return "the precision is negative"
        if precision(point) * height > reading.number(sensitivity["bound"]) + NOISE:
            return "the sensitivity exceeds its bound"
        for index, combination in dropped.items():
            fitted = mp.fdot(map(reading.number, combination), f)
            if abs(reading.value(problem["terms"][index], point) - fitted) > NOISE:
                return "a dropped term is independent"

    # To first order, the best change of a design moves weight to one point. Try steps of all sizes.
    own, gap = worth(points, weights), rational(claim["gap"])
    if own < NOISE:
        return None if gap == 1 else "the design is singular"
    if "prior" in problem:
        top = max(region, key=lambda x: worth([x], [1]))
    else:
        inverse = mean(points, weights) ** -1

        def variance(point):
            f = mp.matrix(regressors(point))
            return precision(point) * (f.T * inverse * f)[0]

        top = max(region, key=variance)
    steps = [mp.mpf(4) ** -k for k in range(0, 84, 2)] + [mp.mpf(1) / 4]
    best = max(worth([*points, top], [*(w * (1 - t) for w in weights), t]) for t in steps)
    if own < (1 - gap) ** size * best - NOISE:
        return "another design is better than the gap allows"
    if "rival" in designs:
        allowed = (1 - rational(claim["gap_lower"])) ** size * worth(*designs["rival"])
        if own > allowed + NOISE:
            return "the rival is not so much better"
    return None

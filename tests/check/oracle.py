"""A second reading of certificates, in mpmath, that shares no code with the checker.

It ignores all proofs, and looks for a counterexample to the theorem among sample points.
"""

from fractions import Fraction
from itertools import product
from math import prod

import mpmath

mp = mpmath.mp.clone()
mp.dps = 250
NOISE = mp.mpf(10) ** -100  # of the oracle's own arithmetic; corruptions are larger than 1e-50
RIDGE = (
    mp.mpf(10) ** -115
)  # makes a singular M regular, and worth less than NOISE if it must not be
NEAR = mp.mpf(10) ** -35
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
            f = [rational(c) for c in field["polynomial"]]
            self.alpha = self.root(f, *map(rational, field["interval"]))

    def root(self, f, low, high):
        rising = self.horner(f, high) > 0
        for _ in range(mp.prec + 40):
            middle = (low + high) / 2
            low, high = (low, middle) if (self.horner(f, middle) > 0) == rising else (middle, high)
        return low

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
        if word == "atleast":
            return sum(self.holds(part, point) for part in parts[1:]) >= parts[0]
        if word in ("and", "or"):
            return (all if word == "and" else any)(self.holds(part, point) for part in parts)
        try:
            excess = self.value(parts[0], point) - self.value(parts[1], point)
        except ZeroDivisionError:
            return False
        return (word == ">=" or excess < NOISE) and (word == "<=" or excess > -NOISE)

    def setting(self, factor, entry):
        return entry if "categories" in factor else self.number(entry)

    def point(self, row):
        if isinstance(row, dict):
            return self.enclosed(row)
        return {
            factor["name"]: self.setting(factor, entry)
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

    def design(self, entry):
        """Its points and its weights, with one of each for every root of a family."""
        points = [self.point(row) for row in entry["points"]]
        weights = [self.number(weight) for weight in entry["weights"]]
        for family in entry.get("families", ()):

            def at(polynomial, t):
                return self.horner(map(self.number, polynomial), t)

            f = list(map(self.number, family["polynomial"]))
            for bracket in family["roots"]:
                t = self.root(f, *map(rational, bracket))
                pairs = zip(self.problem["factors"], family["point"], strict=True)
                row = {
                    factor["name"]: at(x, t) if "range" in factor else self.setting(factor, x)
                    for factor, x in pairs
                }
                points, weights = [*points, row], [*weights, at(family["weight"], t)]
        return points, weights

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


class Theorem:
    """A certificate's model and criterion, over the terms that it keeps."""

    def __init__(self, document):
        self.reading, self.problem = Reading(document), document["problem"]
        self.dropped = dict(document.get("dropped", {}).get("terms", []))
        self.kept = [i for i in range(len(self.problem["terms"])) if i not in self.dropped]
        self.size, self.criterion = len(self.kept), self.problem["criterion"]

    def regressors(self, point):
        return [self.reading.value(self.problem["terms"][i], point) for i in self.kept]

    def precision(self, point):
        return self.reading.value(self.problem.get("weight", "1"), point)

    def mean(self, points, weights):
        columns = [mp.matrix(self.regressors(point)) for point in points]
        triples = zip(points, weights, columns, strict=True)
        return sum((w * self.precision(x) * f * f.T for x, w, f in triples), mp.zeros(self.size))

    def variances(self, information, points):
        inverse = (information + RIDGE * mp.eye(self.size)) ** -1
        columns = [mp.matrix(self.regressors(point)) for point in points]
        return [
            self.precision(x) * (f.T * inverse * f)[0] for x, f in zip(points, columns, strict=True)
        ]

    def vector(self, entries):
        return [self.reading.value(entries[i], {}) for i in self.kept]

    def worth(self, information):
        """φ(M), where any runs already made join M. It is 0 if it is below the noise."""
        if prior := self.problem.get("prior"):
            made, added = [self.reading.point(row) for row in prior["points"]], prior["added"]
            total = self.mean(made, [1] * len(made)) + added * information
            information = total / (len(made) + added)
        name, regular = self.criterion["name"], information + RIDGE * mp.eye(self.size)
        if name in ("E", "T", "phi"):
            values = [max(value, RIDGE) for value in mp.eigsy(information, eigvals_only=True)]
            if name != "phi":
                return (min if name == "E" else sum)(values)
            q = rational(self.criterion["q"])
            return (sum(v**q for v in values if q < 0 or v > NOISE) / self.size) ** (1 / q)
        rows = mp.eye(self.size).tolist()
        if name == "Ds":
            rows = [rows[self.kept.index(index)] for index in self.criterion["terms"]]
        elif name == "DA":
            rows = list(map(self.vector, self.criterion["contrasts"]))
        elif name == "c":
            rows = [self.vector(self.criterion["c"])]
        covariance = mp.matrix(rows) * regular**-1 * mp.matrix(rows).T
        if name == "I":
            covariance *= mp.matrix([self.vector(self.criterion["moments"][i]) for i in self.kept])
        if name in ("A", "I"):
            return 1 / sum(covariance[i, i] for i in range(self.size))
        volume = 1 / mp.det(covariance)
        return volume ** (mp.mpf(1) / len(rows)) if volume > NOISE else 0

    def best_nearby(self, information, region):
        """To first order, the best change of a design moves weight to one point."""

        def moved(point, share):
            return self.worth((1 - share) * information + share * self.mean([point], [1]))

        if self.criterion["name"] == "D" and "prior" not in self.problem:
            heights = self.variances(information, region)
        else:
            heights = [moved(point, mp.mpf(10) ** -45) for point in region]
        top = region[heights.index(max(heights))]
        return max(moved(top, mp.mpf(4) ** -k) for k in (1, *range(0, 84, 2)))


def counterexample(document, known=((), ())):
    """What is false in the theorem, or None. `known` is a good design: points, weights."""
    theorem, claim = Theorem(document), document["claim"]
    reading, designs = theorem.reading, {}
    for key in {"design", "rival"} & set(document):
        designs[key] = points, weights = reading.design(document[key])
        if min(weights) <= 0 or abs(sum(weights) - 1) > NOISE:
            return f"the {key} is no probability measure"
        if not all(map(reading.inside, points)):
            return f"the {key} leaves the region"
    points, weights = designs["design"]
    if "runs" in claim and any(not mp.isint(w * claim["runs"] + 10**20) for w in weights):
        return "the design is no plan of so many runs"

    rivals = [designs["rival"]] if "rival" in designs else []
    if known[0] and all(set(x) == set(reading.names) and reading.inside(x) for x in known[0]):
        rivals.append(known)
    tried = [*reading.samples(), *points, *(x for others, _ in rivals for x in others)]
    region = list(filter(reading.inside, tried))
    return false_inequality(document, theorem, region) or false_claim(
        document,
        theorem,
        region,
        [theorem.mean(*design) for design in (designs["design"], *rivals)],
    )


def false_inequality(document, theorem, region):
    reading, sensitivity = theorem.reading, document["sensitivity"]
    squares = [
        (reading.number(c), list(map(reading.number, row))) for c, row in sensitivity["squares"]
    ]
    for point in region:
        f, precision = theorem.regressors(point), theorem.precision(point)
        height = sum(c * mp.fdot(zip(row, f, strict=False)) ** 2 for c, row in squares)
        if precision < -NOISE:
            return "the precision is negative"
        if precision * height > reading.number(sensitivity["bound"]) + NOISE:
            return "the sensitivity exceeds its bound"
        for index, combination in theorem.dropped.items():
            fitted = mp.fdot(map(reading.number, combination), f)
            if abs(reading.value(theorem.problem["terms"][index], point) - fitted) > NOISE:
                return "a dropped term is independent"
    return None


def false_claim(document, theorem, region, matrices):
    """`matrices` are those of the design, of its rival if it has one, and of other designs."""
    claim, (information, *others) = document["claim"], matrices
    own, variances = theorem.worth(information), theorem.variances(information, region)
    if theorem.criterion["name"] == "G":
        efficiency = at_most = theorem.size / max(variances)
    elif own < NOISE:
        efficiency = at_most = 0
    else:
        best = max([theorem.best_nearby(information, region), *map(theorem.worth, others)])
        efficiency = own / best
        at_most = own / max(theorem.worth(others[0]), NOISE) if "rival" in document else 1
    if efficiency < 1 - rational(claim["gap"]) - NOISE:
        return "another design is better than the gap allows"
    if "rival" in document and at_most > 1 - rational(claim["gap_lower"]) + NOISE:
        return "the rival is not so much better"
    if "enclosure" in document:
        # The design is within 1e-40 of the one optimum, whose variance is p at its atoms alone.
        atoms = theorem.reading.design(document["design"])[0]
        for point, variance in zip(region, variances, strict=True):
            is_atom = any(all(is_near(point[name], x[name]) for name in x) for x in atoms)
            if is_near(variance, theorem.size) != is_atom or variance > theorem.size + NEAR:
                return "the enclosure holds no unique optimum"
    return None


def is_near(a, b):
    return a == b or (not isinstance(a, str) and abs(a - b) < NEAR)

"""Small certificates that ask for huge work: one for each loop of the checker that could do it."""

import random
from itertools import islice, product

from sympy import prime

from tests.check.documents import X, changed, load, polynomial, products

EVALUATE = [{"rule": "evaluate"}]
TINY = "1e-3999"
SQUARE_ROOT = {"polynomial": ["-2", "0", "1"], "interval": ["1", "2"]}
SIXTEENTH_ROOT = {"polynomial": ["-2", *["0"] * 15, "1"], "interval": ["1", "2"]}


def line(*, name="line", proof=None, **problem):
    document = load(name)
    document["problem"] |= problem
    return document | {"proof": proof or document["proof"]}


def power(base, exponent):
    return ["^", base, exponent] if exponent else "1"


def equal_weights(points):
    return {"kind": "points", "points": points, "weights": [f"1/{len(points)}"] * len(points)}


def idle(points, *, digits=None, **problem):
    """A certificate with N = 0, whose proof costs nothing."""
    claim = {"gap": "1"} | ({"digits": digits} if digits else {})
    return line(proof=products(), **problem) | {
        "design": equal_weights(points),
        "sensitivity": {"squares": [], "bound": "1"},
        "claim": claim,
    }


def last_step(size, criterion, digits=None, unit=1):
    points = [[f"{i}/{size * unit + 1}"] for i in range(1, size + 1)]
    terms = [power(X, e) for e in range(size)]
    return idle(points, digits=digits, terms=terms, criterion=criterion)


def ranges(count, low="-1"):
    names = ["x", *(f"x{i}" for i in range(1, count))]
    return [{"name": n, "range": [low, "1"]} for n in names], [["factor", n] for n in names]


def on_grid(levels, count, constraints):
    factors = [{"name": f["name"], "levels": levels} for f in ranges(count)[0]]
    document = idle([[levels[0]] * count], factors=factors, constraints=constraints)
    return document | {"proof": EVALUATE}


def long_squares():
    sums = [{"inequalities": [], "squares": [["1e3999", ["1"] * 500], [TINY, []]]}] * 40
    return line(proof=[{"rule": "squares", "monomials": [[]] * 500, "sums": sums, "multiples": []}])


def long_sensitivity():
    rows = [["1", [f"{i + 1}e{3999 * (-1) ** (i + j)}" for j in range(60)]] for i in range(60)]
    return last_step(60, {"name": "D"}) | {"sensitivity": {"squares": rows, "bound": "1"}}


def long_remainder():
    """Each monomial of the remainder is bounded with a power of a long radius."""
    factors = [{"name": "x", "range": ["0", f"{3**2000}/{2**3170 + 1}"]}]
    step = {"rule": "lemma", "polynomial": polynomial(*((1, e) for e in range(300)))}
    return idle([["0"]], factors=factors) | {"proof": [step | {"proof": products()}, *products()]}


def repeated_steps(step, count, constraints):
    return idle([["0"]], constraints=constraints) | {"proof": [step] * count + products()}


def many_monomials():
    factors, xs = ranges(50)
    sums = [["+", *(power(x, e) for x in xs)] for e in (1, 2, 5)]
    return line(factors=factors, terms=[["+", ["*", *sums], *["1"] * 300]] * 10)


def equal_hashes():
    """Python hashes an integer modulo 2⁶¹ − 1, so the monomials of one degree here all collide."""
    factors, xs = ranges(490)
    return line(factors=factors, terms=[power(["+", *xs[::61]], 5)] * 100)


def crowd(count, seed=0):
    """Exponents of the variables 1, 62 and 123, in monomials that all have one hash."""
    rng = random.Random(seed)
    pairs = rng.sample(list(product(range(1, 160), repeat=2)), count)
    return [(i, j, 330 - i - j) for i, j in pairs]


def crowded_terms(count, seed=0, apart=61):
    """Their coefficients differ, so that the polynomials do not hash alike."""
    xs = ranges(123)[1][::apart]
    return [["*", str(c), *map(power, xs, es)] for c, es in enumerate(crowd(count, seed), 2)]


def crowded_product():
    halves = [["+", *crowded_terms(60, seed)] for seed in (1, 2)]
    return line(factors=ranges(123)[0], terms=[["*", *halves]])


def crowded_moments(count=100, apart=61):
    return idle([["0"] * 123], factors=ranges(123)[0], terms=crowded_terms(count, apart=apart))


def crowded_sum():
    squares = [["1", ["1"] * 100]]
    return crowded_moments() | {"sensitivity": {"squares": squares, "bound": "1"}}


def crowded_square():
    monomials = [[0, i, *[0] * 60, j, *[0] * 60, k] for i, j, k in crowd(200)]
    sums = [{"inequalities": [], "squares": [["1", ["1"] * 200]]}]
    step = {"rule": "squares", "monomials": monomials, "sums": sums, "multiples": []}
    return crowded_moments(1) | {"proof": [step]}


def fractions_on_a_grid(x, repeats=1):
    """For x = α, the product α·x is rational, and so is every value from there on."""
    factors = [{"name": "x", "levels": [["number", x]]}]
    factors += [{"name": name, "levels": list(map(str, range(10)))} for name in "abc"]
    value = ["*", ["number", x], X, ["+", *(power(["factor", "c"], e) for e in range(8))]]
    constraints = [[">=", value, "0"]] * repeats
    document = idle([[x, "0", "0", "0"]], factors=factors, constraints=constraints)
    return document | {"field": SQUARE_ROOT, "proof": EVALUATE}


def fractions_at_points(x, repeats=10):
    """For x = α, the values of x² are rational."""
    factors = [{"name": name, "range": [None, None]} for name in "xy"]
    value = ["*", power(X, 2), power(["+", ["factor", "y"], "1"], 60)]
    constraints = [[">=", value, "0"]] * repeats
    document = idle([[x, "1"]] * 100, factors=factors, constraints=constraints)
    return document | {"field": SQUARE_ROOT}


def many_families():
    family = {"polynomial": ["-1", "0", "2"], "roots": [["-1", "0"], ["0", "1"]]}
    family |= {"point": [["0", "1"]], "weight": ["1/1600"]}
    design = {"kind": "extension", "points": [], "weights": [], "families": [family] * 800}
    return last_step(60, {"name": "D"}) | {"design": design}


def wide_points():
    factors = [{"name": "x", "range": ["-1", "1"]}]
    factors += [{"name": "m", "categories": list(map(str, range(490)))}]
    return idle([["0", "7"]] * 4000, factors=factors)


def enclosed_points():
    point = {"centre": ["0"], "directions": [["1e-9"]], "zeros": [polynomial((1, 1))]}
    return idle([point] * 500, digits=5000, terms=[power(X, e) for e in range(40)])


def long_gap():
    """The exact last step raises 1 − gap to the power p."""
    document = last_step(150, {"name": "D"}) | {"design": equal_weights([["0"]])}
    squares = [["1", ["0"] * i + ["1"]] for i in range(150)]
    return document | {
        "sensitivity": {"squares": squares, "bound": "150"},
        "claim": {"gap": f"1/{3**8000}"},
    }


def algebraic_matrix():
    points = [[[f"1/{20 + i + 3 * j}" for j in range(16)]] for i in range(12)]
    return idle(points, terms=[power(X, e) for e in range(12)]) | {"field": SIXTEENTH_ROOT}


def algebraic_inverses():
    number = ["number", [f"{i + 2}e{3999 * (i % 3 - 1)}" for i in range(16)]]
    return line(terms=[["^", number, -1]] * 100) | {"field": SIXTEENTH_ROOT}


def close_signs():
    """Powers of α − 1 are tiny, with long coefficients: each sign needs thousands of α's digits."""
    tiny = ["^", ["number", ["-1", "1"]], 1000]
    return idle([["0"]] * 3000, constraints=[[">=", tiny, ["*", tiny, X]]] * 20) | {
        "field": SIXTEENTH_ROOT
    }


def long_brackets():
    """Halving evaluates Π (t − i), of degree 40, at numbers of 4,000 digits."""
    coefficients = [1]
    for i in range(40):
        pairs = zip([0, *coefficients], [*coefficients, 0], strict=True)
        coefficients = [a - i * b for a, b in pairs]
    roots = [["-1e4000", "0.5"]] + [[f"{i}.5", f"{i + 1}.5"] for i in range(39)]
    family = {"polynomial": list(map(str, coefficients)), "roots": roots}
    family |= {"point": [["0", "1"]], "weight": ["1/80"]}
    return changed(load("extension"), "design.families", [family])


def enclosed(atoms, steps=(), digits=80, **leaf):
    """One term x in three factors, with an enclosure that has these atoms in its only cell."""
    lists = {key: [] for key in ("shared", "spare", "sums", "multiples")}
    step = {"rule": "gram", "atoms": atoms, "degree": 2} | lists | leaf
    return line(factors=ranges(3)[0], terms=[X], proof=products((1, 0, 1))) | {
        "design": equal_weights([["1", "0", "0"]]),
        "sensitivity": {"squares": [["1", ["1"]]], "bound": "1"},
        "enclosure": {"digits": digits, "radius": "1e-60", "proof": [*steps, step]},
    }


def atom(index=0, x="1"):
    return {"index": index, "origin": [x, "0", "0"], "directions": [], "on": [], "centre": ["1"]}


def wide_chart():
    by = polynomial((1, 1), *((1, 0, i, j) for i in range(30) for j in range(30)))
    return enclosed([atom()], [{"rule": "substitute", "variable": 1, "by": by}])


def large_gram_matrices():
    monomials = [[0, *powers] for powers in islice(product(range(6), repeat=3), 40)]
    entry = {"inequalities": [], "scale": "1", "monomials": monomials, "pivots": [0], "free": []}
    entry["squares"] = [["1", ["1/3"] * 40]] * 40
    return enclosed([atom()], digits=5000, spare=[[]], sums=[entry] * 8)


def polytope_moments():
    """The check passes, with a K that is not compared with the region's."""
    factors, xs = ranges(9, low="0")
    cuts = [
        ["<=", ["+", *(["*", f"1/{prime(9 * k + i + 1)}", x] for i, x in enumerate(xs))], "1/90"]
        for k in range(6)
    ]
    criterion = {"name": "I", "moments": [["1", "0"], ["0", "0"]]}
    terms = ["1", ["*", *xs[:6]]]
    document = idle(
        [["0"] * 9], factors=factors, constraints=cuts, terms=terms, criterion=criterion
    )
    return document | {"sensitivity": {"squares": [["1", ["1"]]], "bound": "1"}}


def wide_sum(count):
    return ["+", *(power(X, e) for e in range(count))]


GREEDY = {
    # Polynomials
    "dense terms": lambda: line(terms=[["^", ["+", X, str(i)], 60] for i in range(300)]),
    "many terms": lambda: line(terms=[["^", X, 1 + i % 400] for i in range(2000)]),
    "many powers": lambda: line(terms=["1", ["+", *[["^", ["+", X, "1"], 500]] * 2500]]),
    "many monomials": many_monomials,
    "long constants": lambda: line(terms=[["^", "1e3999", 70]] * 2000),
    "equal hashes of monomials": equal_hashes,
    "equal hashes of terms": lambda: idle(
        [["0"]], terms=[str(i * (2**61 - 1)) for i in range(1, 150)]
    ),
    "equal hashes of moments": crowded_moments,
    "equal hashes in a product": crowded_product,
    "equal hashes in a sum": crowded_sum,
    "equal hashes in a square": crowded_square,
    "a long sum of fractions": lambda: line(
        terms=["1"] * 200,
        criterion={
            "name": "DA",
            "contrasts": [[power(f"1/{10_007 + 2 * i}", 40) for i in range(200)]],
        },
    ),
    # Proofs
    "long squares": long_squares,
    "long sensitivity": long_sensitivity,
    "long remainder": long_remainder,
    "many lemmas": lambda: repeated_steps(
        {"rule": "lemma", "polynomial": [], "proof": products()}, 400, [["<=", X, "2"]] * 1500
    ),
    "long bounds": lambda: repeated_steps(
        {"rule": "lemma", "polynomial": [], "proof": products()},
        40,
        [[">=", ["+", ["*", power("3" * 140, 100), X], power("7" * 141, 100)], "0"]],
    ),
    "many substitutions": lambda: repeated_steps(
        {"rule": "substitute", "variable": 1, "by": polynomial((1, 1))},
        800,
        [["or", *[["<=", "0", "0"]] * 2000]],
    ),
    # Lists of points
    "constraints on a grid": lambda: on_grid(["0", "1"], 19, [["<=", X, "1"]] * 3000),
    "long levels": lambda: on_grid(
        ["0", *(f"{i}e-3999" for i in range(1, 10))], 6, [["<=", wide_sum(30), "9"]]
    ),
    "constraints at points": lambda: idle(
        [["0.5"]] * 3000, constraints=[["<=", ["^", ["+", X, "1"], 20], "1e9"]] * 900
    ),
    "powers of candidates": lambda: (
        idle([["0"]], candidates=[["0"], *[[TINY]] * 3000], terms=[wide_sum(35)])
        | {"proof": EVALUATE, "sensitivity": {"squares": [["1", ["1"]]], "bound": "9"}}
    ),
    "many denominators": lambda: idle(
        [[f"1/{10**9 + i}"] for i in range(3000)], terms=[wide_sum(25)]
    ),
    "wide points": wide_points,
    "enclosed points": enclosed_points,
    # The last step
    "exact elimination": lambda: last_step(120, {"name": "D"}, unit=10**9),
    "exact variances": lambda: last_step(90, {"name": "A"}, unit=10**9),
    "elimination in intervals": lambda: last_step(100, {"name": "D"}, 5000),
    "variances in intervals": lambda: last_step(150, {"name": "A"}, 300),
    "eigenvalues": lambda: last_step(200, {"name": "E"}, 30),
    "long eigenvalues": lambda: last_step(14, {"name": "E"}, 5000),
    "logarithms": lambda: last_step(4, {"name": "phi", "q": "1/3"}, 5000),
    "long gap": long_gap,
    # Number fields and roots
    "algebraic matrix": algebraic_matrix,
    "algebraic inverses": algebraic_inverses,
    "close signs": close_signs,
    "fractions on a grid": lambda: fractions_on_a_grid(["0", "1"], 30),
    "fractions at points": lambda: fractions_at_points(["0", "1"], 90),
    "long brackets": long_brackets,
    "many families": many_families,
    # Enclosures
    "wide chart": wide_chart,
    "many atoms": lambda: enclosed([atom(i, f"1/{i + 1}") for i in range(900)]),
    "long atoms": lambda: enclosed([atom(i, f"1/{i + 1}") for i in range(130)], digits=5000),
    "large Gram matrices": large_gram_matrices,
}

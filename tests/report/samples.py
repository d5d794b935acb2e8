"""Small certificates, written out here, that use every rule of the format between them."""

from fractions import Fraction
from unittest import mock

from symdesign.check import proof as proofs
from symdesign.check.certificate import check
from symdesign.check.numbers import parts
from symdesign.check.proof import margin

X, Y, Z = (["factor", name] for name in "xyz")
SQRT2_FIELD = {"polynomial": ["-2", "0", "1"], "interval": ["1", "2"]}
SQRT2 = ["root", "2", 2, ["0", "1"]]


def polynomial(*terms):
    """From (coefficient, exponent of α, exponent of the first variable, ...)."""
    return [[list(exponents), str(c)] for c, *exponents in terms]


def squares(monomials=(), sums=(), multiples=()):
    return {
        "rule": "squares",
        "monomials": [list(m) for m in monomials],
        "sums": [
            {"inequalities": list(js), "squares": [[c, list(map(str, q))] for c, q in rows]}
            for js, rows in sums
        ],
        "multiples": [list(pair) for pair in multiples],
    }


def ranged(name, low=None, high=None):
    return {"name": name, "range": [low, high]}


def certificate(factors, constraints, terms, points, rows, bound, proof, weights=None, **more):
    problem = {"factors": factors, "constraints": constraints, "terms": terms}
    return {
        "format": "symdesign-certificate",
        "version": 1,
        "problem": {**problem, "criterion": {"name": "D"}, **more.pop("problem", {})},
        "design": {
            "kind": "points",
            "points": points,
            "weights": weights or [f"1/{len(points)}"] * len(points),
        },
        "sensitivity": {"squares": rows, "bound": bound},
        "proof": proof,
        "claim": {"gap": "1"},
        **more,
    }


def tightened(document):
    """Lower the bound until one cell has no margin left, so that every digit counts."""

    def margins(bound):
        found = []
        document["sensitivity"]["bound"] = str(bound)
        with mock.patch.object(proofs, "margin", lambda *a: found.append(margin(*a)) or found[-1]):
            check(document)
        return found

    large = 10**9
    spare = min(a for a, b in zip(margins(large), margins(large + 1), strict=True) if a != b)
    numerators, denominator = parts(large - spare)
    texts = [str(Fraction(c, denominator)) for c in numerators]
    document["sensitivity"]["bound"] = texts if len(texts) > 1 else texts[0]
    return document


ROWS = [["1", ["1"]], ["2/3", ["-1/7", "1"]], ["5", ["0.3", "-2", "1/3"]]]


def interval():
    """Quadratic regression on [−1, 1]: 3 − p₂ = 9/2·x²·(1 + x)·(1 − x)."""
    return certificate(
        [ranged("x", "-1", "1")],
        [],
        ["1", X, ["^", X, 2]],
        [["-1"], ["0"], ["1"]],
        [["1", ["1"]], ["3/2", ["0", "1"]], ["1/2", ["-2", "0", "3"]]],
        "3",
        [squares([[0, 1]], [([0, 1], [("9/2", [1])])])],
        claim={"gap": "0"},
    )


def circle():
    """An equality with a multiplier, a dropped term, and no ranges."""
    squared = [["^", X, 2], ["^", Y, 2]]
    misfit = polynomial((1,), (-1, 0, 2), (-1, 0, 0, 2))
    return certificate(
        [ranged("x"), ranged("y")],
        [["==", ["+", *squared], "1"]],
        ["1", X, Y, ["+", *squared]],
        [["1", "0"], ["0", "1"], ["-1", "0"], ["0", "-1"]],
        [["1", ["1"]], ["2", ["0", "1"]], ["2", ["0", "0", "1"]]],
        "3",
        [squares(multiples=[(0, polynomial((-2,)))])],
        dropped={"terms": [[3, ["1", "0", "0"]]], "proof": [squares(multiples=[(0, misfit)])]},
        claim={"gap": "0"},
    )


def mixture():
    """Changes of coordinates around two eliminations, a split, and a found equality."""
    total = ["+", X, Y, Z]
    sums = [([], [("1/8", [1, -2, 3]), ("0.5", [0, 1])]), ([0, 3], [("1/100", [3, 1])])]
    closing = squares([[], [0, 1], [0, 0, 1]], sums, [(0, polynomial((7, 0, 1)))])
    narrower = squares([[], [0, 1]], [([8], [("2", [1, 1])])])
    pinch = {
        "rule": "equality",
        "polynomial": polynomial((1, 0, 0, 1), (-3,)),
        "proof": [squares([[]], [([6, 7], [("1", [1])])])],
    }
    proof = [
        {"rule": "substitute", "variable": 1, "by": polynomial((5,), (5, 0, 1))},
        {"rule": "eliminate", "variable": 3, "equality": 0},
        {"rule": "substitute", "variable": 1, "by": polynomial(("-1/3", 0, 1), ("1/5",))},
        {
            "rule": "split",
            "polynomial": polynomial((1, 0, 1), ("-1/4",)),
            "cells": [
                [closing],
                [pinch, {"rule": "eliminate", "variable": 2, "equality": 1}, narrower],
            ],
        },
    ]
    return tightened(
        certificate(
            [ranged(name, "0", "10") for name in "xyz"],
            [["==", ["*", "2", total], "20"], ["and", [">=", Y, "3"], ["<=", Y, "3.0"]]],
            [X, Y, ["*", X, Z]],
            [["1", "3", "6"]],
            ROWS,
            "1",
            proof,
        )
    )


def surd():
    """Q(√2) in the constraints, the squares, the radii and the remainder, and bounds as lemmas."""

    def lemma(variable, sign):
        x = [0] * variable + [1]
        other = [0] * (3 - variable) + [1]
        rows = [("1/2", [1, -sign]), ("1/2", [0, 0, 1])]
        proof = [squares([[], x, other], [([], rows), ([1], [("1/2", [1])])])]
        return {"rule": "lemma", "polynomial": polynomial((1,), (-sign, *x)), "proof": proof}

    closing = squares(
        [[], [1, 1], [0, 1], [0, 0, 1]],
        [([0], [(["-1", "1"], [1, 2, -1, 1]), ("1/3", [0, 0, 0, 5])])],
    )
    proof = [
        *(lemma(variable, sign) for variable in (1, 2) for sign in (1, -1)),
        {"rule": "substitute", "variable": 2, "by": polynomial((1, 1, 0, 1), ("1/9", 1))},
        closing,
    ]
    return tightened(
        certificate(
            [ranged("x"), ranged("y")],
            [
                [">=", X, ["*", "-1", ["^", ["*", "2", SQRT2], -1]]],
                ["<=", ["+", ["^", X, 2], ["^", Y, 2]], "1"],
            ],
            ["1", ["*", ["number", ["1", "-1/2"]], X], ["*", X, Y]],
            [[["0", "1/2"], "0"]],
            ROWS,
            "1",
            proof,
            field=SQRT2_FIELD,
        )
    )


def cube_root():
    """A field of degree 3 whose polynomial is not monic, and a factor pinned to 0."""
    root = ["root", "1/2", 3, ["0", "1"]]
    return tightened(
        certificate(
            [ranged("x", ["*", "-1", root], "1/3"), ranged("y", "0", "0.0")],
            [],
            ["1", ["+", X, Y], ["*", root, ["^", X, 2]]],
            [["0", "0"]],
            ROWS,
            "1",
            [squares([[], [2, 1]], [([1], [("1/7", [1, 3])])])],
            field={"polynomial": ["-1", "0", "0", "2"], "interval": ["0", "1"]},
        )
    )


def ratio():
    """A ratio, whose negative case is empty, an `or`, and a weight."""
    empty = {"rule": "empty", "proof": [squares([[]], [([2], [("1", [1])]), ([5], [("1", [1])])])]}
    either = {"rule": "cases", "choice": 1, "cells": [[squares()]] * 3}
    over = ["+", ["*", X, ["^", Y, -1]], ["*", "-3", ["^", Y, -1]]]
    return tightened(
        certificate(
            [ranged("x", "1", "4"), ranged("y", "1", "2")],
            [
                ["<=", over, "0.25"],
                ["or", ["<=", X, "2"], ["and", ["<=", X, "3"], [">=", Y, "3/2"]], ["==", X, Y]],
            ],
            ["1", X, Y],
            [["1", "1"]],
            ROWS,
            "1",
            [{"rule": "cases", "choice": 0, "cells": [[either], [empty]]}],
            problem={"weight": ["+", X, "-1"]},
            weight_proof=[squares([[]], [([0], [("1", [1])])])],
        )
    )


AWKWARD = ["fun", 'a "b" *) (* $x_1^2$ \\end{document} % & ~ #', "é 温度 Δ", "x"]


def settings():
    """Levels and categories with awkward names, and a denominator that a level turns into 1."""
    level, mixer, load, lone = AWKWARD
    t, u = ["factor", level], ["factor", load]
    bounded = [{"rule": "cases", "choice": 0, "cells": [[squares([[]], [([2], [("1", [1])])])]]}]
    plain = [{"rule": "settings", "factor": 3, "cells": [[squares()]]}]
    inner = [{"rule": "settings", "factor": 0, "cells": [bounded, plain]}]
    return tightened(
        certificate(
            [
                {"name": level, "levels": ["1", "2.5"]},
                {"name": mixer, "categories": ["[paddle]", "--screw!`"]},
                ranged(load, "-1", "2"),
                {"name": lone, "levels": ["7"]},
            ],
            [["or", ["<=", ["*", u, ["^", t, -2]], "1"]]],
            ["1", ["*", t, u], ["*", u, ["is", mixer, "--screw!`"]]],
            [["1", "[paddle]", "0", "7"]],
            ROWS,
            "1",
            [{"rule": "settings", "factor": 1, "cells": [inner, inner]}],
        )
    )


def grid():
    """A finite region. The bound fails outside the constraints, and where they divide by 0."""
    return certificate(
        [{"name": name, "levels": ["-3", "-1", "0", "1"]} for name in "xy"],
        [[">=", ["*", X, ["^", Y, -1]], "-1"], [">=", Y, "-1"], ["<=", ["^", X, 2], ["^", Y, 2]]],
        [["+", "2", ["*", "-1", ["^", Y, 2]]], X],
        [["1", "1"], ["-1", "1"]],
        [["1", ["1"]], ["1", ["0", "1"]]],
        "2",
        [{"rule": "evaluate"}],
        claim={"gap": "0"},
    )


def candidates(count=45):
    """More candidates than fit one bracket, with a category."""
    rows = [[f"{2 * i - count + 1}/{count - 1}", "ab"[i % 2]] for i in range(count)]
    return certificate(
        [ranged("x"), {"name": "kind", "categories": ["a", "b"]}],
        [],
        ["1", X],
        [rows[0], rows[-1]],
        [["1", ["1"]], ["1", ["0", "1"]]],
        "2",
        [{"rule": "evaluate"}],
        problem={"candidates": rows},
        claim={"gap": "0", "runs": 2},
    )


SAMPLES = [interval, circle, mixture, surd, cube_root, ratio, settings, grid, candidates]

"""Seeded random problems, and an independent test of what is claimed for them."""

import time
from collections.abc import Iterator
from fractions import Fraction
from math import prod
from typing import Any

import numpy as np
import sympy as sp

import symdesign as sd
from benchmarks.problems import Spec

_SAMPLES = 200_000
_ROUNDING = 1e-7  # of a Christoffel function in doubles


def draw(seed: int) -> tuple[Spec, list[str], Any, Any]:
    """A problem in odd units, its constraints in coded units u_i, and its centres and units."""
    rng = np.random.default_rng(seed)
    count, degree = (int(k) for k in rng.integers(1, 5, 2))
    units = [
        Fraction(int(rng.integers(1, 10))) * Fraction(10) ** int(e)
        for e in rng.integers(-6, 6, count)
    ]
    centres = [unit * int(k) for unit, k in zip(units, rng.integers(-5, 20, count), strict=True)]
    names = [f"{{{i}}}" for i in range(count)]

    def linear(size: float) -> str:
        slopes = rng.choice([-1, 1], count) * rng.uniform(0.1 * size, size, count)
        return " + ".join(f"({a:.2f})*{u}" for a, u in zip(slopes, names, strict=True))

    def quadric(signs: Any) -> str:
        slopes = signs * rng.uniform(0.4, 1.4, count)
        return " + ".join(f"({a:.2f})*{u}**2" for a, u in zip(slopes, names, strict=True))

    # Every constraint holds around the centre, or on a shell around it, so no region is empty.
    shape, cuts = rng.choice(["planes", "quadric", "both", "ring"]), []
    if shape in ("planes", "both"):
        cuts += [f"{linear(1)} <= {rng.uniform(0.2, 1):.2f}" for _ in range(rng.integers(1, 3))]
    if shape in ("quadric", "both"):
        form = quadric(rng.choice([-1, 1, 1], count))
        cuts.append(f"{form} + {linear(0.5)} <= {rng.uniform(0.3, 1.2):.2f}")
    if shape == "ring":
        form, outer = quadric(1), rng.uniform(0.5, 1.0)
        cuts += [f"{form} <= {outer:.2f}", f"{form} >= {outer * rng.uniform(0.1, 0.6):.2f}"]
    pairs = list(enumerate(zip(centres, units, strict=True)))
    spec = {
        "factors": {f"x{i}": [str(c - s), str(c + s)] for i, (c, s) in pairs},
        "constraints": [
            cut.format(*(f"((x{i} - ({c}))/({s}))" for i, (c, s) in pairs)) for cut in cuts
        ],
        "model": degree,
    }
    return spec, [cut.format(*(f"x{i}" for i in range(count))) for cut in cuts], centres, units


def sampled_excess(seed: int, solution: sd.Solution) -> float:
    """The largest value of ΦᵀNΦ/B − 1 on dense samples, computed without the package's algebra."""
    spec, cuts, centres, units = draw(seed)
    coded = sd.Problem(dict.fromkeys(spec["factors"], (-1, 1)), cuts, spec["model"])
    points = np.random.default_rng(seed).uniform(-1.2, 1.2, (_SAMPLES, len(units))).clip(-1, 1)
    for constraint in coded.constraints:
        points = points[sp.lambdify(coded.symbols, constraint, "numpy")(*points.T)]
    ring, *u = sp.ring(coded.symbols, sp.QQ)
    x = [
        c + s * v
        for c, s, v in zip(map(sp.QQ.convert, centres), map(sp.QQ.convert, units), u, strict=True)
    ]
    powers = [sp.Poly(term, *solution.problem.symbols).monoms()[0] for term in solution.terms]
    terms = [prod((v**e for v, e in zip(x, power, strict=True)), start=ring(1)) for power in powers]
    stored, coefficients = solution.certificate.document["sensitivity"], []
    for weight, row in stored["squares"]:
        pairs = zip(map(Fraction, row), terms, strict=False)
        root = sum((term * sp.QQ.convert(c) for c, term in pairs), ring(0))
        entries = (root.get(m, sp.QQ.zero) for m in powers)
        scale = float(Fraction(weight)) ** 0.5
        coefficients.append([scale * (int(c.numerator) / int(c.denominator)) for c in entries])
    columns = [np.vander(column, spec["model"] + 1, increasing=True).T for column in points.T]
    table = [prod(column[e] for column, e in zip(columns, power, strict=True)) for power in powers]
    largest = np.square(np.array(coefficients) @ np.array(table)).sum(axis=0).max()
    return float(largest / float(Fraction(stored["bound"])) - 1)


def trial(seed: int) -> tuple[str, float, str]:
    """The outcome for one problem, its CPU time, and its gap or its fault."""
    start = time.process_time()
    try:
        solution = sd.solve(sd.Problem(**draw(seed)[0]))
    except Exception as fault:
        return "crashed", time.process_time() - start, repr(fault)
    seconds, gap = time.process_time() - start, f"{float(solution.gap):.0e}"
    if sampled_excess(seed, solution) > _ROUNDING:
        return "contradicted", seconds, gap
    return solution.stop.name.lower(), seconds, gap


def rows(seeds: range = range(500)) -> Iterator[list[str]]:
    """A row for each problem, and the count of each outcome."""
    yield ["seed", "factors", "degree", "outcome", "CPU s", "gap"]
    outcomes = []
    for seed in seeds:
        spec, (outcome, seconds, gap) = draw(seed)[0], trial(seed)
        outcomes.append(outcome)
        yield [
            str(seed),
            str(len(spec["factors"])),
            str(spec["model"]),
            outcome,
            f"{seconds:.1f}",
            gap,
        ]
    for outcome in sorted(set(outcomes)):
        yield ["all", "", "", outcome, "", f"{outcomes.count(outcome)} of {len(outcomes)}"]

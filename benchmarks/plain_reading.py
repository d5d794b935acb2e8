"""A mixed problem as plain Python reads it, without the package: its region and its model."""

import ast
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import product
from types import CodeType
from typing import Any

import numpy as np
import sympy as sp

from benchmarks.mixed_problems import CATEGORIES, Axis, Case, Value

Row = Sequence[Value]

_GRID = {1: 41, 2: 21, 3: 9}  # values of a range, by the number of numeric factors
_ROUNDED = Fraction(1, 10**9)  # by which a point that is rounded may miss, in coded units
_DEGREE = 3  # of any equality that is drawn
_SHORT = 10**5  # the largest denominator in a relation between coded terms
_RANK = 1e-9  # of the largest singular value, for terms in coded units


class _Exact(ast.NodeTransformer):
    """Makes every number a fraction."""

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        if isinstance(node.value, str):
            return node
        return ast.Call(ast.Name("Fraction", ast.Load()), [ast.Constant(str(node.value))], [])


class _Lenient(ast.NodeTransformer):
    """Lets numbers that agree up to rounding meet any comparison that equal ones would."""

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        if len(node.ops) > 1 or not isinstance(node.ops[0], ast.Eq | ast.LtE | ast.GtE):
            return node
        close = ast.Call(ast.Name("close", ast.Load()), [node.left, *node.comparators], [])
        return ast.BoolOp(ast.Or(), [node, close])


def _close(left: Value, right: Value) -> bool:
    return not isinstance(left, str) and abs(left - right) < _ROUNDED


def _parsed(text: str) -> ast.Expression:
    return ast.parse(re.sub(r"^if (.*) then (.*)$", r"not (\1) or (\2)", text), mode="eval")


@cache
def _compiled(text: str, rounded: bool) -> CodeType:
    tree = _Exact().visit(_parsed(text))
    tree = _Lenient().visit(tree) if rounded else tree
    return compile(ast.fix_missing_locations(tree), "<formula>", "eval")


def value(case: Case, text: str, row: Row, rounded: bool = False) -> Any:
    """A formula of the case's own at a point."""
    names: dict[str, Any] = {axis.name: x for axis, x in zip(case.axes, row, strict=True)}
    names |= {f"m_{category}": int(names.get("m") == category) for category in CATEGORIES}
    return eval(_compiled(text, rounded), {"Fraction": Fraction, "close": _close}, names)


def allows(case: Case, row: Row, rounded: bool = False) -> bool:
    """Whether a point meets the constraints. One that is `rounded` may miss by a hair."""
    return all(value(case, text, row, rounded) for text in case.spec["constraints"])


def read_row(case: Case, texts: Sequence[str]) -> Row:
    """A point from its text."""
    pairs = zip(case.axes, texts, strict=True)
    return [text if axis.kind == "categories" else Fraction(text) for axis, text in pairs]


def can_set(axis: Axis, entry: Value) -> bool:
    """Whether a lab can set a factor to this value."""
    return entry in axis.settings if axis.settings else abs(entry - axis.centre) <= axis.unit


def _crossings(case: Case, columns: list[Sequence[Value]], free: int) -> Iterator[Row]:
    """Where the lines of a grid along one factor meet an equality."""
    axis, nodes = case.axes[free], np.linspace(-1, 1, _DEGREE + 1)
    differences = [
        f"{ast.unparse(node.left)} - ({ast.unparse(node.comparators[0])})"
        for text in case.spec["constraints"]
        for node in ast.walk(_parsed(text))
        if isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.Eq)
        if ast.unparse(node.left) != "m"
    ]
    for text, others in product(differences, product(*columns[:free], *columns[free + 1 :])):
        rows = [(*others[:free], x, *others[free:]) for x in axis.grid(len(nodes))]
        series = np.polyfit(nodes, [float(value(case, text, row)) for row in rows], _DEGREE)
        for root in np.roots(series.round(13)):
            if root.imag == 0 and abs(root) <= 1:
                yield *others[:free], axis.centre + axis.unit * Fraction(root.real), *others[free:]


def region_points(case: Case, on_steps: bool) -> list[Row]:
    """All points of a finite region, and else those of a grid and where it meets the equalities."""
    if "candidates" in case.spec:
        rows = (read_row(case, row) for row in case.spec["candidates"])
        return [row for row in rows if allows(case, row)]
    count = _GRID[sum(axis.kind != "categories" for axis in case.axes)]
    moves = [a.kind == "range" or (a.kind == "steps" and not on_steps) for a in case.axes]
    columns = [
        a.grid(count) if free else a.settings for a, free in zip(case.axes, moves, strict=True)
    ]
    crossings = (row for free in np.flatnonzero(moves) for row in _crossings(case, columns, free))
    found: list[Row] = [row for row in product(*columns) if allows(case, row)]
    return found + [row for row in crossings if allows(case, row, rounded=True)]


def _shifts(case: Case) -> list[Fraction]:
    """The centres from which terms are coded. Without a term 1, a shift would change their span."""
    is_free = "1" in case.spec["model"] or "coded" in case.spec
    return [axis.centre * is_free for axis in case.axes]


def _table(case: Case, rows: Sequence[Row]) -> Any:
    """The terms at some points, in coded units."""
    table = []
    for row in rows:
        triples = zip(case.axes, row, _shifts(case), strict=True)
        coded = [x if isinstance(x, str) else (x - shift) / a.unit for a, x, shift in triples]
        table.append([float(value(case, term, coded)) for term in case.spec["model"]])
    return np.array(table).reshape(len(rows), len(case.spec["model"]))


def rank(case: Case, rows: Sequence[Row], weighted: bool = False) -> int:
    """How many of the terms these points tell apart. If `weighted`, a weight of 0 tells nothing."""
    weight = case.spec.get("weight", "1") if weighted else "1"
    telling = [row for row in rows if value(case, weight, row) > _ROUNDED]
    return int(np.linalg.matrix_rank(_table(case, telling), rtol=_RANK)) if telling else 0


def _relations(case: Case, rows: Sequence[Row]) -> Iterator[list[Any]]:
    """Exact combinations of the problem's own terms that vanish at these points."""
    table, terms = _table(case, rows), [sp.sympify(term) for term in case.spec["model"]]
    pairs = zip(case.axes, _shifts(case), strict=True)
    coding = {sp.Symbol(a.name): (sp.Symbol(a.name) - shift) / a.unit for a, shift in pairs}
    kept: list[int] = []
    for index, term in enumerate(terms):
        shares = np.linalg.lstsq(table[:, kept], table[:, index])[0]
        if np.abs(table[:, kept] @ shares - table[:, index]).max() > _RANK:
            kept.append(index)
            continue
        simple = (Fraction(share).limit_denominator(_SHORT) for share in shares)
        relation = term - sum(share * terms[k] for share, k in zip(simple, kept, strict=True))
        relation = relation if "coded" in case.spec else relation.xreplace(coding)
        yield [sp.expand(relation).as_coefficients_dict().get(each, 0) for each in terms]


def is_estimable(case: Case, rows: Sequence[Row]) -> bool:
    """Whether runs at these points can estimate what the criterion I, c or Ds asks for."""
    terms, criterion = case.spec["model"], case.spec["criterion"]
    if criterion == "I":
        return rank(case, rows) == len(terms)
    if "Ds" in criterion:
        aims = [[int(term == chosen) for term in terms] for chosen in criterion["Ds"]]
    elif isinstance(point := criterion["c"], dict):
        predicted = read_row(case, list(point.values()))
        return rank(case, [*rows, predicted]) == rank(case, rows)
    else:
        aims = [criterion["c"]]
    return not any(np.dot(aim, relation) for aim in aims for relation in _relations(case, rows))

"""Designs with irrational numbers: in one number field, or else as families of conjugates."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import sympy as sp

from symdesign.algebra.expressions import decimal_text, expression
from symdesign.certify.closed_form.design import recognised_design
from symdesign.certify.closed_form.optimum import least_field
from symdesign.certify.closed_form.recognition import Recogniser
from symdesign.check.certificate import read_design
from symdesign.check.errors import InvalidCertificate
from symdesign.check.extensions.families import Families
from symdesign.check.statement import Statement
from symdesign.errors import InputError, SolverError
from symdesign.plans.rows import table_points
from symdesign.problem import Problem, Table, statement_of
from symdesign.problem.field import sign
from symdesign.problem.problem import with_numbers
from symdesign.problem.symbolic import constant_formula
from symdesign.problem.tables import ROUNDED_DIGITS, near
from symdesign.report.design import listed_design

_DIGITS = 300  # from which families are guessed, as for a closed form
_POWERS = range(1, 7)  # of each factor, whose means are taken to show the families' field
_ORDER_DIGITS = 30  # by which two lists of the same atoms are sorted alike


def rounded_table(table: Table) -> Table:
    """The table in rationals, with a note if that has changed it."""
    if not table.irrationals:
        return table
    note = (
        f"The design's irrational numbers were rounded to {ROUNDED_DIGITS} digits, and the bounds"
        " are for the rounded design."
    )
    return replace(table.converted(near), notes=(*table.notes, note))


def _are_equal(left: Any, right: Any) -> bool:
    if isinstance(left, str):
        return bool(left == right)
    return bool(sp.expand(left - right) == 0) or sign(constant_formula(left - right)) == 0


def _lists_the_table(statement: Statement, design: Families, table: Table) -> bool:
    """Whether the families hold just the table's atoms, exactly."""

    def ordered(rows: Any, weights: Any) -> list[list[Any]]:
        atoms = [
            [expression(e, None) for e in (*row, w)] for row, w in zip(rows, weights, strict=True)
        ]
        return sorted(atoms, key=lambda atom: [decimal_text(e, _ORDER_DIGITS) for e in atom[:-1]])

    listed = listed_design(statement, design, _DIGITS)
    ours = ordered(listed._rows, listed._weights)
    theirs = ordered(table.rows, table.weights or map(Fraction, table.amounts))
    if len(ours) != len(theirs):
        return False
    total = sp.Add(*(atom[-1] for atom in theirs))
    # A sum of conjugates is not simplified, so a total that looks rational is tried as that.
    guess = sp.Rational(near(total).limit_denominator(10**_ORDER_DIGITS))
    scale = guess if total.has(sp.CRootOf) else total
    return all(
        all(map(_are_equal, [*a[:-1], a[-1] * scale], b)) for a, b in zip(ours, theirs, strict=True)
    )


def as_families(problem: Problem, table: Table) -> tuple[Problem, dict[str, Any]] | None:
    """The problem over a field that holds the design's moments, and the design's exact entry."""
    statement = Statement(statement_of(problem))
    reader = Recogniser(statement.field, _DIGITS)
    long = table.converted(lambda number: Fraction(decimal_text(number, reader.context.dps)))
    points = [tuple(map(reader.near, point)) for point in table_points(statement, long)]
    amounts = list(map(reader.near, long.weights or map(Fraction, long.amounts)))
    weights = [amount / reader.context.fsum(amounts) for amount in amounts]
    columns = [*zip(*points, strict=True), weights]
    means = [reader.context.fdot(weights, [x**k for x in c]) for k in _POWERS for c in columns]
    try:
        problem = with_numbers(problem, least_field(problem, means, reader)[0])
        statement = Statement(statement_of(problem))
        entry = recognised_design(statement, points, weights, _DIGITS)
        design = read_design(entry, statement)
        is_same = isinstance(design, Families) and _lists_the_table(statement, design, table)
    except (InputError, SolverError, InvalidCertificate):
        return None
    return (problem, entry) if is_same else None

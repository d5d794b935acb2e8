"""Whether a certificate's runs are as the user means them, in what its problem cannot state."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from symdesign.algebra.notation import centres, setting_text
from symdesign.check.certificate import Checked
from symdesign.check.design import Points
from symdesign.check.errors import InvalidCertificate
from symdesign.check.numbers import form_of
from symdesign.check.theorem import name_text, point_entries
from symdesign.plans.prior import read_prior, repeated
from symdesign.plans.rows import steps_of, table_points
from symdesign.problem import Problem, stated_problem
from symdesign.problem.problem import forbidding_constraint
from symdesign.problem.tables import Reading
from symdesign.wording import WARNING, counted, first_few


def plan_warnings(problem: Problem, checked: Checked) -> Iterator[str]:
    """On the runs of a certified plan that are off the steps, or on an edge that is forbidden."""
    statement, design = checked.model.statement, checked.design
    if "runs" not in checked.document["claim"] or not isinstance(design, Points):
        return
    points = centres(design.points)
    names = {factor.variables[0] - 1: name for name, factor in statement.factors.items()}
    for place, grid in steps_of(problem, statement).items():
        if off := [setting_text(statement, p) for p in points if not grid.holds(p[place])]:
            yield (
                f"{WARNING}The plan does not keep to the steps of {name_text(names[place])}, at"
                f" {first_few([f'({text})' for text in off])}."
            )
    forbidden = []
    for point in points:
        row = tuple(e for e in point_entries(statement, point) if isinstance(e, Fraction | str))
        if len(row) == len(names) and (broken := forbidding_constraint(problem, row, True)):
            forbidden.append(f"({setting_text(statement, point)}) breaks {broken}")
    if forbidden:
        yield (
            f"{WARNING}The certificate is about the closure of the constraints, and its plan has"
            f" runs that they forbid as written: {first_few(forbidden)}."
        )


def require_prior(
    checked: Checked, problem: Problem | None, augment: object, reading: Reading
) -> None:
    """Reject a certificate unless it adds to just these runs, in any order. [] stands for none."""
    statement, meant = checked.model.statement, []
    if not (augment is False or (isinstance(augment, list | tuple) and not augment)):
        made = read_prior(augment, problem or stated_problem(checked.document), reading)
        assert made is not None
        meant = repeated(table_points(statement, made), made)
    stated, given = Counter(map(form_of, statement.prior)), Counter(map(form_of, meant))
    for points, surplus, fault in (
        (statement.prior, stated - given, "which is not among those given"),
        (meant, given - stated, "which it lacks"),
    ):
        if surplus:
            point = next(point for point in points if form_of(point) in surplus)
            raise InvalidCertificate(
                "problem",
                f"it adds to {counted(len(statement.prior), 'run')} already made, against"
                f" {len(meant):,} given. They differ in the run {setting_text(statement, point)},"
                f" {fault}",
            )

"""`verify`: the checker's public door."""

from __future__ import annotations

import os
from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING, Any

from symdesign.check.certificate import Checked
from symdesign.check.errors import InvalidCertificate
from symdesign.check.extensions.criteria.average import AverageVariance
from symdesign.check.extensions.moments import uniform_products
from symdesign.check.statement import Statement
from symdesign.errors import InputError
from symdesign.files.writing import PathLike
from symdesign.report.certificate import MOST_EFFORT, Certificate
from symdesign.report.verdict import Verdict
from symdesign.wording import counted

if TYPE_CHECKING:
    from symdesign.problem import Problem


def verify(
    certificate: Certificate | PathLike | dict[str, Any],
    problem: Problem | PathLike | None = None,
    *,
    augment: object = None,
    skip_failed: bool = False,
    one_run_per_row: bool = False,
    effort: float | None = None,
) -> Verdict:
    """Check a certificate in exact arithmetic.

    Parameters
    ----------
    certificate
        A certificate, the path of its file, or its JSON content.
    problem
        The problem, or problem file, that the certificate should be about.
    augment
        The runs already made that it should add to, or ``[]`` for none. A problem names no such
        runs, so without this it may add to any, and the verdict's `notes` warn of them.
    skip_failed, one_run_per_row
        How to read those runs: see `evaluate`.
    effort
        Allow so many times the usual work, which is about a minute's. A `Certificate` that has
        passed before, as a solution's has, is allowed what it took.

    Returns
    -------
    Verdict
        The theorem that the certificate proves.

    Raises
    ------
    InvalidCertificate
        If it breaks a rule, which the error names, or is about another problem.

    Examples
    --------
    >>> import symdesign as sd
    >>> problem = sd.Problem({"x": (-1, 1)}, model=2)
    >>> sd.verify(sd.solve(problem).certificate, problem).gap < 1e-30
    True
    """
    if isinstance(certificate, dict):
        try:
            certificate = Certificate.from_document(certificate)
        except RecursionError:
            raise InvalidCertificate("limit", "it is nested too deeply") from None
        except (TypeError, ValueError) as fault:
            raise InvalidCertificate("format", f"it is not JSON ({fault})") from None
    elif isinstance(certificate, str | os.PathLike):
        certificate = Certificate.load(certificate)
    elif not isinstance(certificate, Certificate):
        raise InputError(
            f"verify takes a certificate or a path, not a {type(certificate).__name__}"
        )
    checked = certificate._check(certificate._effort if effort is None else _read_effort(effort))
    notes: list[str] = []
    expected = None
    if problem is not None:
        from symdesign.plans.conformity import plan_warnings
        from symdesign.problem import Problem, matches

        expected = problem if isinstance(problem, Problem) else Problem.from_file(problem)
        if difference := matches(expected, checked.document):
            raise InvalidCertificate("problem", f"it is about another problem: {difference}")
        if _has_foreign_moments(checked, expected):
            reason = "it is about another problem: its K is not the region's mean of ΦΦᵀ"
            raise InvalidCertificate("problem", reason)
        notes += plan_warnings(expected, checked)
    if augment is not None or skip_failed or one_run_per_row:
        from symdesign.plans.conformity import require_prior
        from symdesign.problem.tables import Reading

        reading = Reading(skip_failed, one_run_per_row).only_for(augment)
        require_prior(checked, expected, augment, reading)
    elif made := len(checked.model.statement.prior):
        notes.append(
            f"Warning: The claim leans on {counted(made, 'run')} already made, which only the"
            " certificate names, and says nothing of its design alone. To require the runs that you"
            " mean, use --augment or --no-augment (augment= in Python)."
        )
    return replace(Verdict._of(checked), notes=tuple(notes))


def _read_effort(effort: Any) -> float:
    if not isinstance(effort, Real) or not 0 < float(effort) <= MOST_EFFORT:
        raise InputError(f"the effort must be a positive number up to 1e9, not {effort!r}")
    return float(effort)


def _has_foreign_moments(checked: Checked, expected: Problem) -> bool:
    """Whether the problem asks for the region's K, and the certificate is known to hold another."""
    aim = checked.criterion
    if not isinstance(aim, AverageVariance) or expected.criterion.moments is not None:
        return False
    if aim.is_regions is not None:
        return not aim.is_regions

    from symdesign.algebra.notation import write_number
    from symdesign.problem import matches, stated_problem, statement_of

    # A file can word the region, or choose its field, so that the checker cannot decide.
    document = statement_of(expected)
    statement = Statement(document)
    if (means := uniform_products(statement, statement.terms)) is None:
        return False
    moments = [[["number", write_number(mean)] for mean in row] for row in means]
    document["problem"]["criterion"]["moments"] = moments
    return matches(stated_problem(document), checked.document) is not None

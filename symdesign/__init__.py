"""Optimal designs of experiments on constrained regions, with proofs.

Names are loaded on first use, so that verifying a certificate needs neither SymPy nor NumPy.

>>> import symdesign as sd
>>> solution = sd.solve(sd.Problem({"x": (-1, 1)}, model=2))
>>> solution.design.points, sd.verify(solution.certificate).gap < 1e-30
(((-1,), (0,), (1,)), True)
"""

import logging
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from symdesign import steps as steps
    from symdesign.check.errors import InvalidCertificate as InvalidCertificate
    from symdesign.check.errors import SymdesignError as SymdesignError
    from symdesign.errors import InputError as InputError
    from symdesign.errors import SolverError as SolverError
    from symdesign.evaluating import compare as compare
    from symdesign.evaluating import efficiency_by_runs as efficiency_by_runs
    from symdesign.evaluating import evaluate as evaluate
    from symdesign.problem import Categories as Categories
    from symdesign.problem import Criterion as Criterion
    from symdesign.problem import Factor as Factor
    from symdesign.problem import Levels as Levels
    from symdesign.problem import Problem as Problem
    from symdesign.problem import Range as Range
    from symdesign.problem.symbolic import count as count
    from symdesign.report.audit import Audit as Audit
    from symdesign.report.certificate import Certificate as Certificate
    from symdesign.report.design import Design as Design
    from symdesign.report.efficiencies import Comparison as Comparison
    from symdesign.report.efficiencies import RunsTable as RunsTable
    from symdesign.report.plan import Plan as Plan
    from symdesign.report.solution import Solution as Solution
    from symdesign.report.verdict import Verdict as Verdict
    from symdesign.settings import Progress as Progress
    from symdesign.settings import Stop as Stop
    from symdesign.solving import solve as solve
    from symdesign.verifying import verify as verify

__version__ = "0.1.0"

_HOMES = {
    "Audit": "report.audit",
    "Categories": "problem",
    "Certificate": "report.certificate",
    "Comparison": "report.efficiencies",
    "Criterion": "problem",
    "Design": "report.design",
    "Factor": "problem",
    "InputError": "errors",
    "InvalidCertificate": "errors",
    "Levels": "problem",
    "Plan": "report.plan",
    "Problem": "problem",
    "Progress": "settings",
    "Range": "problem",
    "RunsTable": "report.efficiencies",
    "Solution": "report.solution",
    "SolverError": "errors",
    "Stop": "settings",
    "SymdesignError": "errors",
    "Verdict": "report.verdict",
    "compare": "evaluating",
    "count": "problem.symbolic",
    "efficiency_by_runs": "evaluating",
    "evaluate": "evaluating",
    "solve": "solving",
    "verify": "verifying",
}
__all__ = sorted(_HOMES)

logging.getLogger(__name__).addHandler(logging.NullHandler())


def __getattr__(name: str) -> Any:
    if name == "steps":
        return import_module(f"{__name__}.steps")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__", "steps"]

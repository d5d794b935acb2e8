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
    from symdesign.drive.settings import Progress as Progress
    from symdesign.drive.settings import Stop as Stop
    from symdesign.errors import InputError as InputError
    from symdesign.errors import SolverError as SolverError
    from symdesign.evaluating import compare as compare
    from symdesign.evaluating import efficiency_by_runs as efficiency_by_runs
    from symdesign.evaluating import evaluate as evaluate
    from symdesign.results.audit import Audit as Audit
    from symdesign.results.certificate import Certificate as Certificate
    from symdesign.results.design import Design as Design
    from symdesign.results.efficiencies import Comparison as Comparison
    from symdesign.results.efficiencies import RunsTable as RunsTable
    from symdesign.results.plan import Plan as Plan
    from symdesign.results.solution import Solution as Solution
    from symdesign.results.verdict import Verdict as Verdict
    from symdesign.solving import solve as solve
    from symdesign.state import Categories as Categories
    from symdesign.state import Criterion as Criterion
    from symdesign.state import Factor as Factor
    from symdesign.state import Levels as Levels
    from symdesign.state import Problem as Problem
    from symdesign.state import Range as Range
    from symdesign.verifying import verify as verify

__version__ = "0.1.0"

_HOMES = {
    "Audit": "results.audit",
    "Categories": "state",
    "Certificate": "results.certificate",
    "Comparison": "results.efficiencies",
    "Criterion": "state",
    "Design": "results.design",
    "Factor": "state",
    "InputError": "errors",
    "InvalidCertificate": "errors",
    "Levels": "state",
    "Plan": "results.plan",
    "Problem": "state",
    "Progress": "drive.settings",
    "Range": "state",
    "RunsTable": "results.efficiencies",
    "Solution": "results.solution",
    "SolverError": "errors",
    "Stop": "drive.settings",
    "SymdesignError": "errors",
    "Verdict": "results.verdict",
    "compare": "evaluating",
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

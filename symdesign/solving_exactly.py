"""Try each route to a gap of 0, and keep the ε certificate if none leads there."""

from collections import defaultdict

import numpy as np

from symdesign.certify.claim import assemble
from symdesign.certify.closed_form import closed_form
from symdesign.certify.enclosure import enclose
from symdesign.certify.incumbent import Proven, Session, own_work
from symdesign.certify.loop import drive
from symdesign.certify.setup import open_session
from symdesign.check.errors import InvalidCertificate
from symdesign.check.extensions.families import read_families
from symdesign.check.statement import Statement
from symdesign.errors import SolverError
from symdesign.problem import Problem
from symdesign.relax.solvers import OutOfTime
from symdesign.report.listed_atoms import listed_design
from symdesign.report.solution import Solution
from symdesign.settings import Settings, Stop


def _in_closed_form(problem: Problem, session: Session, proven: Proven) -> Solution:
    document = closed_form(problem, session, proven.candidate)
    session.report("checking the certificate")
    design, digits = None, session.settings.digits
    if document["design"]["kind"] == "extension":
        statement = Statement(document)
        design = listed_design(statement, read_families(document["design"], statement), digits)
    return Solution._of(problem, document, Stop.REACHED, session.notes, digits, design)


def _enclosed(problem: Problem, session: Session, proven: Proven) -> Solution:
    document = enclose(session, proven)
    session.report("checking the certificate")
    return Solution._of(problem, document, Stop.REACHED, session.notes, session.settings.digits)


_ROUTES = {"closed form": _in_closed_form, "enclosure": _enclosed}


@own_work()
def solve_exactly(problem: Problem, settings: Settings) -> Solution:
    """The optimum with a gap of 0, or else the best design with its gap and the reasons."""
    session = open_session(problem, settings)
    proven, stop = drive(session)
    failures: dict[str, list[str]] = defaultdict(list)  # the routes that failed for each reason
    for name, route in _ROUTES.items():
        if stop in (Stop.TIME_LIMIT, Stop.INTERRUPTED):
            break
        stop = Stop.INEXACT
        try:
            return route(problem, session, proven)
        except SolverError as fault:
            failures[str(fault)].append(name)
        except InvalidCertificate as fault:
            failures[f"the checker refused what was found ({fault})"].append(name)
        except np.linalg.LinAlgError:
            failures["the optimality conditions are singular"].append(name)
        except OutOfTime:
            stop = Stop.TIME_LIMIT
        except KeyboardInterrupt:
            stop = Stop.INTERRUPTED
    reasons = [f"No {' and no '.join(names)}: {reason}." for reason, names in failures.items()]
    document = assemble(session.statement, proven.evidence, proven.candidate.entry, proven.claim)
    return Solution._of(problem, document, stop, [*session.notes, *reasons], settings.digits)

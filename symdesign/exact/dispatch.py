"""Try each route to a gap of 0, and keep the ε certificate if none leads there."""

from symdesign.drive.driver import drive
from symdesign.drive.session import open_session
from symdesign.drive.settings import Settings, Stop
from symdesign.errors import SolverError
from symdesign.prove.claim import assemble
from symdesign.relax.solvers import OutOfTime
from symdesign.results.solution import Solution
from symdesign.state import Problem


def solve_exactly(problem: Problem, settings: Settings) -> Solution:
    """The optimum with a gap of 0, or else the best design with its gap and the reasons."""
    session = open_session(problem, settings)
    proven, stop = drive(session)
    reasons = []
    if stop not in (Stop.TIME_LIMIT, Stop.INTERRUPTED):
        stop = Stop.INEXACT
        try:
            from symdesign.enclose import enclose

            document = enclose(session, proven)
            return Solution._of(problem, document, Stop.REACHED, session.notes, settings.digits)
        except SolverError as fault:
            reasons.append(f"No enclosure: {fault}.")
        except OutOfTime:
            stop = Stop.TIME_LIMIT
        except KeyboardInterrupt:
            stop = Stop.INTERRUPTED
    document = assemble(session.statement, proven.evidence, proven.candidate.entry, proven.claim)
    return Solution._of(problem, document, stop, [*session.notes, *reasons], settings.digits)

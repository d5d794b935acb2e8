"""Whether a given design is exactly optimal: a proof that it is, a witness, or why neither."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from symdesign import deadline
from symdesign.certify.closed_form import confirmation
from symdesign.certify.incumbent import Optimum
from symdesign.certify.refutation import find_witness
from symdesign.certify.setup import own_work
from symdesign.check.extensions.witness import VERSION
from symdesign.errors import SolverError
from symdesign.report.solution import Solution
from symdesign.settings import Stop

Entry = dict[str, Any]


def undecided(solution: Solution, reason: str, stop: Stop = Stop.INEXACT) -> Solution:
    """The ordinary bounds, with the reason that there is no more."""
    note = f"The design is neither proven optimal nor refuted: {reason}."
    return replace(solution, stop=stop, notes=(*solution.notes, note))


def decided(
    optimum: Optimum, design: Entry, bounds: Callable[[], Entry], check: Callable[[Entry], Solution]
) -> Solution:
    """The design with a gap of 0, or with a witness, or else with its ordinary `bounds` alone.

    `check` turns a certificate into a result.
    """
    reason, stop = "", Stop.INEXACT
    try:
        if optimum.stop is Stop.INTERRUPTED:
            raise KeyboardInterrupt
        with own_work():
            # A witness is cheap, and worth the overtime even if the bounds have used up the limit.
            if witness := find_witness(optimum, design):
                refuted = check(bounds() | {"version": VERSION, "witness": witness})
                loose = f"The bounds are not as close as was asked for: {optimum.stop.value}."
                notes = (*refuted.notes, *[loose] * (optimum.stop is not Stop.REACHED))
                return replace(refuted, stop=Stop.REACHED, notes=notes)
            with deadline.improving():
                proof = confirmation(optimum, design)
            return replace(check(proof), stop=Stop.REACHED)
    except SolverError as fault:
        reason = f"no witness was found, and {fault}"
    except np.linalg.LinAlgError:
        reason = "no witness was found, and the optimality conditions are singular"
    except deadline.OutOfTime:
        stop = Stop.TIME_LIMIT
    except KeyboardInterrupt:
        stop = Stop.INTERRUPTED
    with deadline.Deadline().in_force():  # the bounds are all but made
        return undecided(check(bounds()), reason or stop.value, stop)

"""One interface to every solver of relaxations, with the time that is left for them."""

import logging
import math
import time
from dataclasses import dataclass

from symdesign.check.errors import SymdesignError
from symdesign.errors import InputError, SolverError
from symdesign.relax.conic import require_mosek, solve_conic
from symdesign.relax.interior import Enough, solve_interior
from symdesign.relax.program import Iterate, Program

NAMES = ("builtin", "clarabel", "scs", "mosek")

_log = logging.getLogger(__name__)


class OutOfTime(SymdesignError):
    """The deadline has passed."""


@dataclass(frozen=True)
class Solver:
    """A solver by name. The deadline is in seconds since the epoch, so other processes share it."""

    name: str = "builtin"
    deadline: float = math.inf

    def require(self) -> None:
        """Refuse a solver that is unknown or cannot run."""
        if self.name not in NAMES:
            raise InputError(f"unknown solver {self.name!r}: choose from {', '.join(NAMES)}")
        if self.name == "mosek":
            require_mosek()

    def check_time(self) -> None:
        """Raise `OutOfTime` past the deadline."""
        if time.time() > self.deadline:
            raise OutOfTime

    def __call__(self, program: Program, enough: Enough = lambda _: False) -> Iterate:
        """Solve a relaxation. The built-in solver stops as soon as an iterate is `enough`."""

        def stop(iterate: Iterate) -> bool:
            self.check_time()
            return enough(iterate)

        self.check_time()
        if self.name != "builtin":
            try:
                return solve_conic(
                    program, self.name, min(1e6, max(1.0, self.deadline - time.time()))
                )
            except SolverError as fault:
                _log.warning("%s; the built-in solver takes this relaxation", fault)
        return solve_interior(program, stop)

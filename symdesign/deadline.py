"""The time limit, as one object that every long loop asks.

It is ambient, as the precision of decimals is, so that no function passes it on. Work that only
improves a result ends at the limit. Work without which there is no result may run a little over.
"""

import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from symdesign.check.errors import SymdesignError
from symdesign.errors import SolverError

_GRACE_SHARE, _LEAST_GRACE = 0.25, 5.0  # of the limit, and in seconds: by which a call may be late
_OVERTIME = 0.5  # of that grace. The rest is kept for the check.


class OutOfTime(SymdesignError):
    """The deadline has passed, or would before the next step ends."""


@dataclass(frozen=True)
class Deadline:
    """When work ends, in seconds since the epoch, so that other processes can share it."""

    limit: float = math.inf
    overtime: float = 0.0

    @staticmethod
    def current() -> "Deadline":
        """The one in force in this thread."""
        return _current.get(Deadline())

    @property
    def seconds_left(self) -> float:
        """Negative once it has passed."""
        return self.limit + self.overtime - time.time()

    @contextmanager
    def in_force(self) -> Iterator[None]:
        """Hold this thread's work to it."""
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)


_current: ContextVar[Deadline] = ContextVar("deadline")


def has_time(needed: float) -> bool:
    """Whether so many seconds are left."""
    return Deadline.current().seconds_left >= needed


def check_time(needed: float = 0.0) -> None:
    """Raise `OutOfTime` unless so many seconds are left."""
    if not has_time(needed):
        raise OutOfTime


def check_last_step(needed: float) -> None:
    """Raise `OutOfTime` unless a step that nothing can cut short would end within the grace."""
    check_time(needed - Deadline.current().overtime * (1 / _OVERTIME - 1))


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Hold a whole solve, audit or plan to a limit. Running out inside it leaves no result."""
    overtime = _OVERTIME * max(_GRACE_SHARE * seconds, _LEAST_GRACE)
    try:
        with Deadline(time.time() + seconds, overtime).in_force():
            yield
    except OutOfTime:
        raise SolverError(
            f"the time limit of {seconds:g} s is too short for a design with a proven bound: allow"
            " more time"
        ) from None


def improving(spare: float = 0.0) -> AbstractContextManager[None]:
    """Work that a result can do without. It has no overtime, and leaves so many seconds spare."""
    limit = Deadline.current().limit
    return Deadline(limit - spare if limit < math.inf else limit).in_force()


def hurrying() -> AbstractContextManager[None]:
    """Work for which there is a cruder way. It may take a third of the time that is left."""
    return Deadline(time.time() + Deadline.current().seconds_left / 3).in_force()

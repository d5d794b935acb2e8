"""What the user asks of a solve, and what is reported back while it runs."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

from symdesign.algebra.fixed_point import decade
from symdesign.check.errors import InvalidCertificate
from symdesign.check.reading import read_rational
from symdesign.errors import InputError
from symdesign.relax.recovery import NAMES

WHOLE_GAP = Fraction(1, 10**30)  # for D, where the region is proven in one piece
CRITERION_GAP = Fraction(1, 10**9)  # for the other criteria
SPLIT_GAP = Fraction(1, 10**6)  # where the region has to be split
LEAST_GAP = Fraction(1, 10**1000)
DIGITS, MOST_DIGITS = 40, 1000
TIME_LIMIT = 120.0
DEFAULT_RECOVERY = "exchange"


class Stop(Enum):
    """Why the work ended. What is proven does not depend on it.

    Attributes
    ----------
    REACHED
        The gap that was asked for, or the default one, is proven.
    TIME_LIMIT, INTERRUPTED
        The time limit, or Ctrl-C, cut the work short.
    INEXACT
        With ``exact=True``, neither a closed form nor an enclosure was found, or a given design
        was neither confirmed nor refuted.
    ASYMMETRIC
        With ``symmetric=True``, no symmetric design was proven to be as good.
    STALLED
        More time would not help: no relaxation within reach proves a smaller gap.
    """

    REACHED = "the gap asked for is proven"
    TIME_LIMIT = "the time limit was reached"
    INTERRUPTED = "it was interrupted"
    INEXACT = "no exact proof was found"
    ASYMMETRIC = "no symmetric design was proven"
    STALLED = "no relaxation within reach proves a smaller gap"


@dataclass(frozen=True)
class Progress:
    """What the solver is doing, and the least gap that it has a proof of so far."""

    activity: str
    gap: Fraction | None = None


@dataclass(frozen=True)
class Settings:
    """The options of `solve`, checked."""

    gap: Fraction | None = None
    digits: int = DIGITS
    order: int | None = None
    solver: str = "builtin"
    recovery: str = DEFAULT_RECOVERY
    time_limit: float = TIME_LIMIT
    seed: int = 0
    jobs: int = 1
    executor: Executor | None = None
    progress: Callable[[Progress], None] | None = None

    def __post_init__(self) -> None:
        # NumPy's integers overflow, and caches take them for Python's. So none may get past here.
        vars(self).update(
            digits=read_count("digits", self.digits, 1, MOST_DIGITS),
            order=None if self.order is None else read_count("order", self.order, 1, 1000),
            seed=read_count("seed", self.seed, 0),
            jobs=read_count("jobs", self.jobs, 1, 1024),
            time_limit=_read_seconds(self.time_limit),
            executor=None if self.executor is None else _read_executor(self.executor),
        )
        if self.recovery not in (routes := (DEFAULT_RECOVERY, *NAMES)):
            raise InputError(f"unknown recovery {self.recovery!r}: choose from {', '.join(routes)}")
        if self.progress is not None and not callable(self.progress):
            raise InputError("progress must be a function, which is called with a Progress")


def read_count(name: str, value: object, least: int, most: float = math.inf) -> int:
    """An option that must be a whole number within these limits, as one of Python's."""
    if isinstance(value, bool) or not (isinstance(value, Integral) and least <= int(value) <= most):
        span = f"at least {least}" if most == math.inf else f"from {least} to {most:,}"
        raise InputError(f"{name} must be a whole number, {span}, not {value!r}")
    return int(value)


def _read_seconds(seconds: Any) -> float:
    is_real = isinstance(seconds, Real | Decimal) or getattr(seconds, "is_comparable", False)
    if not (is_real and float(seconds) > 0):
        raise InputError(f"the time limit must be a positive number, not {seconds!r}")
    return float(seconds)


def _read_executor(given: Any) -> Executor:
    """An executor that takes work. A Dask client stands for its own."""
    if not hasattr(given, "submit"):
        raise InputError("executor must be a concurrent.futures.Executor: for a count, use jobs")
    try:
        executor: Executor = given.get_executor() if hasattr(given, "get_executor") else given
        executor.submit(int)
    except Exception as fault:  # each kind has its own
        raise InputError(f"the executor takes no work, and may be closed: {fault!r}") from None
    return executor


def read_gap(value: object) -> Fraction | None:
    """A gap as the user gives it: a float stands for the decimal that it prints as."""
    if value is None:
        return None
    try:
        text = str(value).strip().lower()
        gap = (
            value
            if isinstance(value, Fraction)
            else read_rational("0" * text.startswith(".") + text)
        )
    except InvalidCertificate:
        raise InputError(f"the gap must be a number such as 1e-9, not {value!r}") from None
    if gap == 0:
        raise InputError("a gap of 0 is asked for with the option 'exact'")
    if not LEAST_GAP <= gap < 1:
        raise InputError(f"the gap must be at least 1e-1000 and less than 1, not {value}")
    return gap


def digits_of(gap: Fraction) -> int:
    """The decimal places that a gap takes up."""
    return -decade(gap)

"""Many tasks: here, in processes of our own, or on the caller's executor."""

import logging
import multiprocessing
import signal
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from typing import TypeVar

import numpy as np

from symdesign.algebra.doubles import one_thread
from symdesign.deadline import Deadline, OutOfTime, check_time
from symdesign.errors import SolverError

_TRIES = 2  # of a task whose worker dies
_MOST_ON_WINDOWS = 61  # processes in a pool
_POLL_SECONDS = 0.5  # between looks at the clock, so that a silent worker cannot hang the solve

_log = logging.getLogger(__name__)
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


def _alone(work: Callable[[_Task], _Result], task: _Task, deadline: Deadline) -> _Result:
    """In a worker. One thread of linear algebra keeps the result the same everywhere."""
    with one_thread(), deadline.in_force():
        return work(task)


def _ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle


class Workers:
    """Runs tasks and returns their results in order. Close it to end the processes it started."""

    def __init__(self, jobs: int, executor: Executor | None) -> None:
        self.jobs = min(jobs, _MOST_ON_WINDOWS) if sys.platform == "win32" else jobs
        self.given = executor
        self.own: ProcessPoolExecutor | None = None

    def _executor(self) -> Executor:
        if self.given is not None:
            return self.given
        if self.own is None:
            context = multiprocessing.get_context("spawn")
            self.own = ProcessPoolExecutor(self.jobs, context, _ignore_interrupts)
        return self.own

    def warm(self) -> None:
        """Start our processes now, so that they load while the design is being searched for."""
        if self.given is None and self.jobs > 1:
            for _ in range(self.jobs):
                self._executor().submit(int)

    def close(self) -> None:
        """End our own processes. The caller's executor stays open."""
        if self.own is not None:
            running = list((self.own._processes or {}).values())
            self.own.shutdown(wait=False, cancel_futures=True)
            for process in running:
                process.terminate()
            self.own = None

    def __call__(self, work: Callable[[_Task], _Result], tasks: Sequence[_Task]) -> list[_Result]:
        """The result of each task."""
        if self.given is None and (self.jobs == 1 or len(tasks) == 1):
            return list(map(work, tasks))
        results: dict[int, _Result] = {}
        for _ in range(_TRIES):
            missing = {index: task for index, task in enumerate(tasks) if index not in results}
            fault = self._gather(work, missing, results)
            if fault is None:
                return [results[index] for index in range(len(tasks))]
            _log.warning("a worker failed: %r", fault)
            self.close()
        raise SolverError(f"a worker failed {_TRIES} times in a row: {fault!r}")

    def _gather(
        self, work: Callable[[_Task], _Result], tasks: dict[int, _Task], results: dict[int, _Result]
    ) -> BaseException | None:
        """Add the results that come. Returns the fault of a worker, if there was one."""
        pending: dict[Future[_Result], int] = {}
        fault: BaseException | None = None
        deadline = Deadline.current()
        try:
            try:
                for index, task in tasks.items():
                    pending[self._executor().submit(_alone, work, task, deadline)] = index
            except Exception as broken:  # each kind of executor has its own
                fault = broken
            while pending:
                check_time()
                for future in wait(pending, _POLL_SECONDS, FIRST_COMPLETED).done:
                    index = pending.pop(future)
                    try:
                        results[index] = future.result()
                    except (OutOfTime, np.linalg.LinAlgError, ArithmeticError):
                        raise  # the task's own outcome, which is the same on any worker
                    except (Exception, CancelledError) as failure:
                        fault = failure
        finally:
            for future in pending:
                future.cancel()
        return fault

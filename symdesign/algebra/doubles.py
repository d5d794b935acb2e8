"""Linear algebra in doubles: what SciPy's routines need around them, and their one thread."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import scipy.linalg
import scipy.optimize
from threadpoolctl import ThreadpoolController

from symdesign.algebra.fixed_point import Array

_SWAPS = 50  # for each column. SciPy's 3 are too few where columns are nearly dependent.


def _set_threads(libraries: Sequence[Any], counts: Sequence[int]) -> None:
    """Set each library's number of threads, from whichever thread this is.

    threadpoolctl lets only the thread that set OpenBLAS's set them again, for as long as it lives.
    So a thread that ends at once goes first. What it may not set is this thread's to set.
    """

    def set_all() -> None:
        for library, count in zip(libraries, counts, strict=True):
            if library.get_num_threads() != count:
                library.set_num_threads(count)

    passing = threading.Thread(target=set_all)
    passing.start()
    passing.join()
    set_all()


class _OneThread:
    """Holds BLAS to one thread while any solve runs.

    The matrices are too small to gain from more, and results would depend on their number.
    """

    def __init__(self) -> None:
        self._lock, self._users = threading.Lock(), 0
        self._libraries: list[Any] = []
        self._before: list[int] = []

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if self._users == 0:
                self._libraries = self._libraries or ThreadpoolController().lib_controllers
                self._before = [library.get_num_threads() for library in self._libraries]
                _set_threads(self._libraries, [1] * len(self._libraries))
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if self._users == 0:
                    _set_threads(self._libraries, self._before)


one_thread = _OneThread()


def cholesky_solver(matrix: Array) -> Callable[[Array], Array]:
    """Factor a matrix that is positive definite but for rounding, with the least ridge it needs.

    Only its lower triangle is read.
    """
    for ridge in (0.0, 1e-15, 1e-13, 1e-10, 1e-6):
        upper = np.array(matrix.T, order="F")
        upper[np.diag_indices_from(upper)] *= 1 + ridge
        factor, failed = scipy.linalg.lapack.dpotrf(upper, clean=0, overwrite_a=1)
        if not failed:
            break
    else:
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    return lambda right: scipy.linalg.lapack.dpotrs(factor, right)[0]


def nonnegative_fit(columns: Array, aim: Array) -> tuple[Array, float]:
    """The x ≥ 0 for which columns·x comes closest to the aim, and the distance: inf on failure."""
    try:
        found, distance = scipy.optimize.nnls(columns, aim, maxiter=_SWAPS * columns.shape[1])
    except RuntimeError:
        return np.zeros(columns.shape[1]), np.inf
    return found, distance

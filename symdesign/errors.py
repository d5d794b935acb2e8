"""The errors that users see."""

from symdesign.check.errors import InvalidCertificate, SymdesignError

__all__ = ["InputError", "InvalidCertificate", "SolverError", "SymdesignError"]


class InputError(SymdesignError, ValueError):
    """A problem, a file or an option is at fault. The message names the cause and the place."""


class SolverError(SymdesignError):
    """A computation gave no usable result, or the solver asked for cannot run."""

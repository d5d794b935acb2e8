"""The files that a command names: none is lost to a slip, and none to another's failure."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence

import symdesign as sd
from symdesign.cli.terminal import print_out
from symdesign.errors import InputError
from symdesign.files.writing import (
    as_path,
    picture_format,
    require_writable,
    table_format,
    write_whole,
)

Paths = Sequence[str | None]  # None for an option that was left out


def require_outputs(
    outputs: Paths, inputs: Paths, force: bool, factors: Sequence[str] = ()
) -> None:
    """Refuse, before any work, outputs that cannot be written or would replace another file."""
    taken = {os.path.realpath(os.path.expanduser(path)) for path in inputs if path}
    for path in (path for path in outputs if path is not None):
        if path.startswith("-"):  # most likely the next option, after one that lacks its value
            raise InputError(f"expected the path of a file, not {path}: write ./{path} to mean one")
        if (real := os.path.realpath(as_path(path))) in taken:
            raise InputError(f"{path} is named twice: writing it would lose the other content")
        require_writable(path, force, factors)
        taken.add(real)


def open_problem(
    path: str,
    inputs: Paths,
    force: bool,
    *,
    plot: str | None,
    certificate: str | None = None,
    table: str | None = None,
) -> sd.Problem:
    """Read the problem file, and see that the results can be written."""
    from symdesign.problem.problem import candidates_file

    if path.lower().endswith((".csv", ".xlsx", ".json")):
        raise InputError(f"the first argument must be a problem file in TOML, not {path}")
    if plot is not None:
        picture_format(plot)
    if table is not None:
        table_format(table)
    problem = sd.Problem.from_file(path)
    inputs = [path, candidates_file(problem), *inputs]
    require_outputs([certificate, plot], [*inputs, table], force)
    require_outputs([table], inputs, force, [factor.name for factor in problem.factors])
    return problem


def deliver(text: str, path: str | None, force: bool) -> None:
    """Write a file's text to the path, or else to standard output: in UTF-8, on any terminal."""
    if path is None:
        print_out(text.encode())
    else:
        write_whole(path, text.encode(), force)


def attempt_all(*writers: Callable[[], None]) -> None:
    """Run every writer, so that one that fails does not cost the others their results."""
    faults = []
    for write in writers:
        try:
            write()
        except InputError as fault:
            faults.append(str(fault))
    if faults:
        raise InputError("; ".join(faults))

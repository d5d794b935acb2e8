"""What a command puts out: text, progress, files and the exit code.

Paths are checked before any work starts, so that a slip of the user's costs no file and no result.
"""

from __future__ import annotations

import decimal
import errno
import json
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from functools import partial
from typing import Any

import click

import symdesign as sd
from symdesign.check.extensions.unicode import printable
from symdesign.check.theorem import rounded
from symdesign.errors import InputError
from symdesign.files.writing import (
    as_path,
    picture_format,
    require_writable,
    table_format,
    write_whole,
)

Paths = Sequence[str | None]  # None for an option that was left out


class Exit(IntEnum):
    """The exit codes other than 0."""

    INVALID = 1
    BAD_INPUT = 2
    SHORT = 3
    OWN_FAULT = 4
    INTERRUPTED = 130


def print_out(content: str | bytes) -> None:
    """Write to standard output. A reader that has left, as `head` does, changes no outcome."""
    try:
        if isinstance(content, str):
            click.echo(printable(content))
        else:
            click.echo(content, nl=False)
    except OSError as fault:
        # Python flushes the stream once more as it exits, and must not fail again.
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
        is_closed = isinstance(fault, BrokenPipeError) or fault.errno == errno.EINVAL  # on Windows
        if not is_closed:
            raise InputError(f"cannot write to standard output: {fault.strerror}") from None


def print_json(content: dict[str, Any]) -> None:
    """Print an object with one key to a line."""
    lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items()]
    print_out("{\n" + ",\n".join(lines) + "\n}")


@contextmanager
def progress_display() -> Iterator[Callable[[sd.Progress], None] | None]:
    """A callback that shows progress on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import console, progress

    columns = (
        progress.SpinnerColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
    )
    with progress.Progress(
        *columns, console=console.Console(stderr=True), transient=True
    ) as display:
        task = display.add_task("surveying the region")

        def show(state: sd.Progress) -> None:
            gap = state.gap and f"proven gap {rounded(state.gap, 2, decimal.ROUND_CEILING)}: "
            display.update(task, description=f"{gap or ''}{state.activity}")

        yield show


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
    if path.lower().endswith((".csv", ".xlsx", ".json")):
        raise InputError(f"the first argument must be a problem file in TOML, not {path}")
    if plot is not None:
        picture_format(plot)
    if table is not None:
        table_format(table)
    problem = sd.Problem.from_file(path)
    inputs = [path, problem._candidates_file, *inputs]
    require_outputs([certificate, plot], [*inputs, table], force)
    require_outputs([table], inputs, force, [factor.name for factor in problem.factors])
    return problem


def deliver(text: str, path: str | None, force: bool) -> None:
    """Write a file's text to the path, or else to standard output: in UTF-8, on any terminal."""
    if path is None:
        print_out(text.encode())
    else:
        write_whole(path, text.encode(), force)


def _attempt_all(*writers: Callable[[], None]) -> None:
    """Run every writer, so that one that fails does not cost the others their results."""
    faults = []
    for write in writers:
        try:
            write()
        except InputError as fault:
            faults.append(str(fault))
    if faults:
        raise InputError("; ".join(faults))


def report(
    result: sd.Solution | sd.Comparison | sd.RunsTable,
    as_json: bool,
    force: bool,
    *files: tuple[Callable[..., None], str | None],
) -> None:
    """Print the result, save each file that has a path, and end with the exit code that is due."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Warning: ")
        _attempt_all(
            lambda: print_json(result.to_dict()) if as_json else print_out(str(result)),
            *(partial(save, path, overwrite=force) for save, path in files if path is not None),
        )
    # Skip a warning that the printed notes already hold. With JSON, nobody has read those notes.
    said = () if as_json else result.notes
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        if message not in said:
            click.echo(message, err=True)
    if result.stop is not sd.Stop.REACHED:
        if as_json:  # the text says so itself
            shortfall = f"the gap asked for was not reached: {result.stop.value}"
            if result.stop is sd.Stop.ASYMMETRIC:
                shortfall = result.stop.value
            click.echo(f"The result holds, but {shortfall}.", err=True)
        raise SystemExit(Exit.SHORT)

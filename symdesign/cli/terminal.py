"""What a command shows: standard output, the progress display, and the exit code."""

from __future__ import annotations

import decimal
import errno
import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import TYPE_CHECKING, Any

import click

from symdesign.check.extensions.unicode import printable
from symdesign.check.theorem import rounded
from symdesign.errors import InputError

if TYPE_CHECKING:
    from symdesign import Progress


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
def progress_display() -> Iterator[Callable[[Progress], None] | None]:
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

        def show(state: Progress) -> None:
            gap = state.gap and f"proven gap {rounded(state.gap, 2, decimal.ROUND_CEILING)}: "
            display.update(task, description=f"{gap or ''}{state.activity}")

        yield show

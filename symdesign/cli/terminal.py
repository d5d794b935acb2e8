"""What all commands share: exit codes, output, and the progress display."""

from __future__ import annotations

import decimal
import json
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from symdesign.check.theorem import rounded
from symdesign.errors import InputError
from symdesign.show.files import require_writable, write_whole

if TYPE_CHECKING:
    from symdesign.drive.settings import Progress

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


class Exit(IntEnum):
    """The exit codes other than 0."""

    INVALID = 1
    BAD_INPUT = 2
    SHORT = 3
    INTERRUPTED = 130


def print_json(content: dict[str, Any]) -> None:
    """Print an object with one key to a line."""
    lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items()]
    click.echo("{\n" + ",\n".join(lines) + "\n}")


def deliver(text: str, path: str | None) -> None:
    """Write text to a file, or else to standard output."""
    if path is None:
        click.echo(text, nl=not text.endswith("\n"))
    else:
        write_whole(path, text.encode())


def require_outputs(outputs: Sequence[str | None], inputs: Sequence[str | None]) -> None:
    """Refuse, before any work, outputs that cannot be written or would replace another file."""
    taken = {Path(path).resolve() for path in inputs if path}
    for path in filter(None, outputs):
        require_writable(path)
        if Path(path).resolve() in taken:
            raise InputError(f"{path} is named twice: writing it would lose the other content")
        taken.add(Path(path).resolve())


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

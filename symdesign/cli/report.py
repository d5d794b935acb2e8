"""How `solve`, `evaluate` and `runs` hand over their result."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import click

import symdesign as sd
from symdesign.cli.files import attempt_all
from symdesign.cli.terminal import Exit, print_json, print_out


def report(
    result: sd.Solution | sd.Comparison | sd.RunsTable,
    as_json: bool,
    force: bool,
    *files: tuple[Callable[..., None], str | None],
) -> None:
    """Print the result, save each file that has a path, and end with the exit code that is due."""
    attempt_all(
        lambda: print_json(result.to_dict()) if as_json else print_out(str(result)),
        *(partial(save, path, overwrite=force) for save, path in files if path is not None),
    )
    if result.stop is not sd.Stop.REACHED:
        message = f"The result holds, but the gap asked for was not reached: {result.stop.value}."
        click.echo(message, err=True)
        raise SystemExit(Exit.SHORT)

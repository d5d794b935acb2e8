"""How `solve`, `evaluate` and `runs` hand over their result."""

from __future__ import annotations

import warnings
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
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Warning: ")
        attempt_all(
            lambda: print_json(result.to_dict()) if as_json else print_out(str(result)),
            *(partial(save, path, overwrite=force) for save, path in files if path is not None),
        )
    # What the text has said is not said again, but a person does not read the JSON.
    said = () if as_json else result.notes
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        if message not in said:
            click.echo(message, err=True)
    if result.stop is not sd.Stop.REACHED:
        reason = f": {result.stop.value}" * as_json
        click.echo(f"The result holds, but the gap asked for was not reached{reason}.", err=True)
        raise SystemExit(Exit.SHORT)

"""What `solve`, `evaluate` and `runs` share: their options, and how they report."""

from collections.abc import Callable, Sequence
from typing import Any

import click

import symdesign as sd
from symdesign.cli.terminal import json_option, print_json, require_outputs
from symdesign.show.files import picture_format

certificate_option = click.option("--certificate", metavar="FILE", help="Write the certificate.")

_SHARED = (
    json_option,
    click.option("--plot", metavar="FILE", help="Draw the result, as PNG, SVG or PDF."),
    click.option("--augment", metavar="RUNS.csv", help="Add to these runs, already made."),
    click.option("--gap", metavar="G", help="Prove the optimum to an efficiency of 1 - G."),
    click.option("--seed", type=int, metavar="K", help="Seed of all random choices. [default: 0]"),
    click.option("--solver", metavar="NAME", help="builtin (the default), clarabel, scs or mosek."),
    click.option(
        "--time-limit", type=float, metavar="SECONDS", help="For each result. [default: 120]"
    ),
    click.option("--jobs", type=int, metavar="N", help="Processes that prove cells. [default: 1]"),
)


def shared_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options that all three commands take."""
    for option in reversed(_SHARED):
        command = option(command)
    return command


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that the user gave, so that the library's defaults hold for the others."""
    return {name: value for name, value in options.items() if value is not None}


def open_problem(
    path: str, plot: str | None, outputs: Sequence[str | None], inputs: Sequence[str | None]
) -> "sd.Problem":
    """Read the problem file, once it is clear that the results can be written."""
    if path.lower().endswith((".csv", ".xlsx", ".json")):
        raise sd.InputError(f"the first argument must be a problem file in TOML, not {path}")
    if plot:
        picture_format(plot)
    require_outputs([*outputs, plot], [path, *inputs])
    return sd.Problem.from_file(path)


def print_result(result: Any, as_json: bool) -> None:
    """Print a result for a reader, or for a program."""
    if as_json:
        print_json(result.to_dict())
    else:
        click.echo(result)

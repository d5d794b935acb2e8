"""The options that several commands take."""

from collections.abc import Callable
from typing import Any

import click

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
output_option = click.option("--output", metavar="FILE", help="Write here, not to standard output.")
certificate_option = click.option("--certificate", metavar="FILE", help="Write the certificate.")
force_option = click.option("--force", is_flag=True, help="Replace a table that holds other data.")

_SEARCH = (
    json_option,
    force_option,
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


def search_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options of `solve`, `evaluate` and `runs`."""
    for option in reversed(_SEARCH):
        command = option(command)
    return command


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that the user gave, so that the library's defaults hold for the others."""
    return {name: value for name, value in options.items() if value is not None}

"""The options that several commands take."""

from collections.abc import Callable, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

import click

from symdesign.errors import InputError

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
output_option = click.option("--output", metavar="FILE", help="Write here, not to standard output.")
certificate_option = click.option("--certificate", metavar="FILE", help="Write the certificate.")
force_option = click.option("--force", is_flag=True, help="Replace a table that holds other data.")

_READING = (
    click.option("--skip-failed", is_flag=True, help="Leave out the runs that have no response."),
    click.option(
        "--one-run-per-row", is_flag=True, help="Take a column 'weight' or 'count' for a response."
    ),
)
_SEARCH = (
    json_option,
    force_option,
    click.option("--plot", metavar="FILE", help="Draw the result, as PNG, SVG or PDF."),
    click.option(
        "--augment",
        metavar="RUNS.csv",
        multiple=True,
        help="Add to these runs, already made. May be given more than once.",
    ),
    *_READING,
    click.option("--gap", metavar="G", help="Prove the optimum to an efficiency of 1 - G."),
    click.option("--seed", type=int, metavar="K", help="Seed of all random choices. [default: 0]"),
    click.option("--solver", metavar="NAME", help="builtin (the default), clarabel, scs or mosek."),
    click.option(
        "--time-limit", type=float, metavar="SECONDS", help="For each result. [default: 120]"
    ),
    click.option("--jobs", type=int, metavar="N", help="Processes that prove cells. [default: 1]"),
)


def _adding(options: Sequence[Callable[..., Any]]) -> Callable[..., Any]:
    return lambda command: reduce(lambda inner, option: option(inner), reversed(options), command)


search_options = _adding(_SEARCH)  # those of `solve`, `evaluate` and `runs`
reading_options = _adding(_READING)


def refusing_repeats(command: click.Command) -> click.Command:
    """Make an option that takes one value refuse a second one, where click would drop the first."""
    for option in command.params:
        if isinstance(option, click.Option) and not (option.is_flag or option.multiple):
            option.multiple, option.callback = True, _only_value
    return command


def _only_value(_: click.Context, option: click.Parameter, values: tuple[Any, ...]) -> Any:
    first, *others = dict.fromkeys(values) or [None]
    if others:
        raise InputError(
            f"{option.opts[0]} takes one value, but is given as {first} and as {others[0]}"
        )
    return first


def tables(paths: Sequence[str]) -> list[Path] | None:
    """Files as the library takes several. As text, a bare name could pass for a table's cell."""
    return list(map(Path, paths)) or None

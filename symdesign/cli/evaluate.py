"""The commands that measure designs: `evaluate` and `runs`."""

import re
from collections.abc import Callable
from typing import Any

import click

import symdesign as sd
from symdesign.cli.terminal import Exit, json_option, print_json, progress_display, require_outputs
from symdesign.show.files import picture_format

_SPAN = re.compile(r"([0-9]{1,9})(?:-([0-9]{1,9})(?::([1-9][0-9]{0,8}))?)?")
_MOST_COUNTS = 1_000


def _shared_options(command: Callable[..., None]) -> Callable[..., None]:
    options = [
        json_option,
        click.option("--plot", metavar="FILE", help="Draw the result, as PNG, SVG or PDF."),
        click.option("--augment", metavar="RUNS.csv", help="Runs already made, to add to."),
        click.option("--gap", metavar="G", help="Prove the optimum to within G."),
        click.option("--seed", type=int, metavar="K", help="Seed of all random choices."),
        click.option("--solver", metavar="NAME", help="builtin, clarabel, scs or mosek."),
        click.option("--time-limit", type=float, metavar="SECONDS", help="For each result."),
        click.option("--jobs", type=int, metavar="N", help="Processes that prove cells."),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _report(result: Any, as_json: bool, plot: str | None) -> None:
    if as_json:
        print_json(result.to_dict())
    else:
        click.echo(result)
    if plot:
        result.save_plot(plot)
    if result.stop is not sd.Stop.REACHED:
        click.echo(f"The bounds hold, but the work ended early: {result.stop.value}.", err=True)
        raise SystemExit(Exit.SHORT)


def _criterion(text: str) -> Any:
    """A name, or phi=Q. The data of other criteria does not fit on a command line."""
    name, equals, exponent = text.partition("=")
    return {name.strip(): exponent.strip()} if equals else name


@click.command()
@click.argument("problem_file", metavar="PROBLEM.toml")
@click.argument("design", metavar="DESIGN.csv")
@click.option("--certificate", metavar="FILE", help="Write the certificate.")
@click.option("--criteria", metavar="D,A,I", help="Compare under these criteria, as a table.")
@_shared_options
def evaluate(
    problem_file: str,
    design: str,
    certificate: str | None,
    criteria: str | None,
    as_json: bool,
    plot: str | None,
    **options: Any,
) -> None:
    """Prove bounds on the efficiency of any design."""
    if certificate and criteria is not None:
        raise sd.InputError("a certificate is about one criterion: leave out --criteria")
    if plot:
        picture_format(plot)
    require_outputs([certificate, plot], [problem_file, design, options["augment"]])
    problem = sd.Problem.from_file(problem_file)
    result: Any
    with progress_display() as progress:
        if criteria is None:
            result = sd.evaluate(problem, design, progress=progress, **_given(options))
        else:
            wanted = [_criterion(text) for text in criteria.split(",") if text.strip()]
            result = sd.compare(problem, design, wanted, progress=progress, **_given(options))
    if certificate:
        result.certificate.save(certificate)
    _report(result, as_json, plot)


def _counts(texts: tuple[str, ...]) -> list[int]:
    counts: list[int] = []
    for text in " ".join(texts).replace(",", " ").split():
        if not (span := _SPAN.fullmatch(text)) or int(span[2] or span[1]) < int(span[1]):
            raise sd.InputError(f"expected numbers of runs as 12, 6-20 or 10-40:5, not {text!r}")
        counts += range(int(span[1]), int(span[2] or span[1]) + 1, int(span[3] or 1))[
            : _MOST_COUNTS + 1
        ]
        if len(counts) > _MOST_COUNTS:
            raise sd.InputError(f"at most {_MOST_COUNTS:,} numbers of runs can be tried at once")
    return counts


@click.command()
@click.argument("problem_file", metavar="PROBLEM.toml")
@click.argument("counts", nargs=-1, metavar="[N]...")
@_shared_options
def runs(
    problem_file: str, counts: tuple[str, ...], as_json: bool, plot: str | None, **options: Any
) -> None:
    """Tabulate efficiency against the number of runs.

    Each N is a number, a range such as 6-20, or a range with a stride such as 10-40:5. By default
    the table starts at the least number that can fit the model.
    """
    if plot:
        picture_format(plot)
    require_outputs([plot], [problem_file, options["augment"]])
    wanted, problem = _counts(counts) or None, sd.Problem.from_file(problem_file)
    with progress_display() as progress:
        table = sd.efficiency_by_runs(problem, wanted, progress=progress, **_given(options))
    _report(table, as_json, plot)

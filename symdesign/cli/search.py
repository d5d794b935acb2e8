"""The commands that search for designs: `solve`, `evaluate` and `runs`."""

import re
from collections.abc import Callable
from typing import Any, TypeVar

import click

import symdesign as sd
from symdesign.cli.options import certificate_option, search_options, tables
from symdesign.cli.output import open_problem, progress_display, report

_SPAN = re.compile(r"([0-9]{1,9})(?:-([0-9]{1,9})(?::([1-9][0-9]{0,8}))?)?")
_MOST_COUNTS = 1_000  # each is a search of its own, so a longer list is a slip

_Result = TypeVar("_Result")


def _run(search: Callable[..., _Result], *arguments: Any, **options: Any) -> _Result:
    """Call the library and show its progress. An option that was left out keeps its default."""
    options["augment"] = tables(options["augment"])
    given = {name: value for name, value in options.items() if value is not None}
    with progress_display() as progress:
        return search(*arguments, progress=progress, **given)


@click.command()
@click.argument("problem_file", metavar="PROBLEM.toml")
@certificate_option
@click.option("--output", metavar="FILE", help="Write the design or the run sheet, as CSV or xlsx.")
@click.option("--runs", type=int, metavar="N", help="Find a plan of N runs.")
@click.option("--exact", is_flag=True, help="Prove a gap of 0.")
@click.option("--enclosure", is_flag=True, help="Prove a gap of 0 and uniqueness, by an enclosure.")
@click.option("--symmetric", is_flag=True, help="Give an optimum with the problem's symmetries.")
@search_options
@click.option("--digits", type=int, metavar="N", help="Digits of points and weights. [default: 40]")
@click.option("--order", type=int, metavar="R", help="Fix the order of the relaxations.")
@click.option(
    "--recovery",
    metavar="NAME",
    help="exchange (the default), nie, christoffel or christoffel-trace.",
)
def solve(
    problem_file: str,
    as_json: bool,
    force: bool,
    certificate: str | None,
    output: str | None,
    plot: str | None,
    enclosure: bool,
    **options: Any,
) -> None:
    """Find an optimal design, and prove it."""
    if enclosure:
        options["exact"] = "enclosure"
    problem = open_problem(
        problem_file, options["augment"], force, plot=plot, certificate=certificate, table=output
    )
    solution = _run(sd.solve, problem, **options)
    report(
        solution,
        as_json,
        force,
        (solution.certificate.save, certificate),
        (solution.design.save, output),
        (solution.save_plot, plot),
    )


def _criterion(text: str) -> str | dict[str, str]:
    """A name, or phi=Q. The data of other criteria does not fit on a command line."""
    name, equals, exponent = text.partition("=")
    return {name.strip(): exponent.strip()} if equals else name


@click.command()
@click.argument("problem_file", metavar="PROBLEM.toml")
@click.argument("designs", nargs=-1, required=True, metavar="DESIGN.csv...")
@certificate_option
@click.option(
    "--criteria", metavar="D,A,I", multiple=True, help="Compare under these criteria, as a table."
)
@click.option("--as-made", is_flag=True, help="Judge runs outside the limits as they were made.")
@click.option("--exact", is_flag=True, help="Prove that the design is optimal, or that it is not.")
@search_options
def evaluate(
    problem_file: str,
    designs: tuple[str, ...],
    certificate: str | None,
    criteria: tuple[str, ...],
    exact: bool,
    as_json: bool,
    force: bool,
    plot: str | None,
    **options: Any,
) -> None:
    """Prove bounds on the efficiency of any design.

    The runs of several files are judged together.
    """
    if exact and criteria:
        raise sd.InputError("--exact is about one criterion: leave out --criteria")
    if certificate is not None and criteria:
        raise sd.InputError("a certificate is about one criterion: leave out --criteria")
    problem = open_problem(
        problem_file, [*designs, *options["augment"]], force, plot=plot, certificate=certificate
    )
    if not criteria:
        audit = _run(sd.evaluate, problem, tables(designs), exact=exact, **options)
        report(
            audit, as_json, force, (audit.certificate.save, certificate), (audit.save_plot, plot)
        )
    else:
        texts = dict.fromkeys(text.strip() for text in ",".join(criteria).split(","))
        wanted = [_criterion(text) for text in texts if text]
        table = _run(sd.compare, problem, tables(designs), wanted, **options)
        report(table, as_json, force, (table.save_plot, plot))


def _counts(texts: tuple[str, ...]) -> list[int]:
    counts: list[int] = []
    for text in " ".join(texts).replace(",", " ").split():
        if not (span := _SPAN.fullmatch(text)) or int(span[2] or span[1]) < int(span[1]):
            raise sd.InputError(f"expected numbers of runs as 12, 6-20 or 10-40:5, not {text!r}")
        spanned = range(int(span[1]), int(span[2] or span[1]) + 1, int(span[3] or 1))
        counts += spanned[: _MOST_COUNTS + 1]
        if len(counts) > _MOST_COUNTS:
            raise sd.InputError(f"at most {_MOST_COUNTS:,} numbers of runs can be tried at once")
    return counts


@click.command()
@click.argument("problem_file", metavar="PROBLEM.toml")
@click.argument("counts", nargs=-1, metavar="[N]...")
@search_options
def runs(
    problem_file: str,
    counts: tuple[str, ...],
    as_json: bool,
    force: bool,
    plot: str | None,
    **options: Any,
) -> None:
    """Tabulate efficiency against the number of runs.

    Each N is a number, a range such as 6-20, or a range with a stride such as 10-40:5. By default
    the table starts at the least number that can fit the model.
    """
    wanted = _counts(counts) or None
    problem = open_problem(problem_file, options["augment"], force, plot=plot)
    table = _run(sd.efficiency_by_runs, problem, wanted, **options)
    report(table, as_json, force, (table.save_plot, plot))

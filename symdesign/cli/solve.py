"""`symdesign solve`."""

from typing import Any

import click

import symdesign as sd
from symdesign.cli.files import open_problem
from symdesign.cli.options import certificate_option, given, search_options
from symdesign.cli.report import report
from symdesign.cli.terminal import progress_display


@click.command()
@click.argument("problem_file", metavar="PROBLEM.toml")
@certificate_option
@click.option("--output", metavar="FILE", help="Write the design or the run sheet, as CSV or xlsx.")
@click.option("--runs", type=int, metavar="N", help="Find a plan of N runs.")
@click.option("--exact", is_flag=True, help="Prove a gap of 0.")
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
    **options: Any,
) -> None:
    """Find an optimal design, and prove it."""
    problem = open_problem(
        problem_file, options["augment"], force, plot=plot, certificate=certificate, table=output
    )
    with progress_display() as progress:
        solution = sd.solve(problem, progress=progress, **given(options))
    report(
        solution,
        as_json,
        force,
        (solution.certificate.save, certificate),
        (solution.design.save, output),
        (solution.save_plot, plot),
    )

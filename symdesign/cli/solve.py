"""`symdesign solve`."""

from typing import Any

import click

import symdesign as sd
from symdesign.cli.terminal import Exit, json_option, print_json, progress_display, require_outputs
from symdesign.show.files import picture_format
from symdesign.show.sheets import require_table_format


@click.command()
@click.argument("problem_file", metavar="PROBLEM.toml")
@json_option
@click.option("--certificate", metavar="FILE", help="Write the certificate.")
@click.option("--output", metavar="FILE", help="Write the design or the run sheet, as CSV or xlsx.")
@click.option("--plot", metavar="FILE", help="Draw the design, as PNG, SVG or PDF.")
@click.option("--gap", metavar="G", help="Prove an efficiency of at least 1 - G.")
@click.option("--exact", is_flag=True, help="Prove a gap of 0.")
@click.option("--runs", type=int, metavar="N", help="Find a plan of N runs.")
@click.option("--augment", metavar="RUNS.csv", help="Add the N runs to these.")
@click.option("--digits", type=int, metavar="N", help="Digits of points and weights. [default: 40]")
@click.option("--seed", type=int, metavar="K", help="Seed of all random choices. [default: 0]")
@click.option("--order", type=int, metavar="R", help="Fix the order of the relaxations.")
@click.option("--solver", metavar="NAME", help="builtin (the default), clarabel, scs or mosek.")
@click.option(
    "--recovery",
    metavar="NAME",
    help="exchange (the default), nie, christoffel or christoffel-trace.",
)
@click.option("--time-limit", type=float, metavar="SECONDS", help="When to stop. [default: 120]")
@click.option("--jobs", type=int, metavar="N", help="Processes that prove cells. [default: 1]")
def solve(
    problem_file: str,
    as_json: bool,
    certificate: str | None,
    output: str | None,
    plot: str | None,
    **options: Any,
) -> None:
    """Find an optimal design, and prove it."""
    require_outputs([certificate, output, plot], [problem_file, options["augment"]])
    if plot:
        picture_format(plot)
    if output:
        require_table_format(output)
    problem = sd.Problem.from_file(problem_file)
    given = {name: value for name, value in options.items() if value is not None}
    with progress_display() as progress:
        solution = sd.solve(problem, progress=progress, **given)
    if as_json:
        print_json(solution.to_dict())
    else:
        click.echo(solution)
    if certificate:
        solution.certificate.save(certificate)
    if output:
        solution.design.save(output)
    if plot:
        solution.save_plot(plot)
    if solution.stop is not sd.Stop.REACHED:
        gap = solution.verdict.to_dict()["gap"]
        click.echo(f"Only a gap of {gap} is proven: {solution.stop.value}.", err=True)
        raise SystemExit(Exit.SHORT)

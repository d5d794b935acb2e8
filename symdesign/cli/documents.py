"""The commands that need no search: `verify`, `export`, `checker` and `example`."""

from typing import Any

import click

import symdesign as sd
from symdesign.cli.options import force_option, json_option, output_option, reading_options, tables
from symdesign.cli.output import deliver, print_json, print_out, require_outputs
from symdesign.errors import InputError
from symdesign.files.writing import holds_other_bytes

effort_option = click.option(
    "--effort", type=float, metavar="K", help="Allow K times the usual work. [default: 1]"
)


@click.command()
@click.argument("certificate", metavar="CERTIFICATE.json")
@effort_option
@click.option("--problem", metavar="PROBLEM.toml", help="Require it to be about this problem.")
@click.option(
    "--augment", metavar="RUNS.csv", multiple=True, help="Require it to add to just these runs."
)
@click.option("--no-augment", is_flag=True, help="Require it to add to no runs already made.")
@reading_options
@json_option
def verify(
    certificate: str,
    problem: str | None,
    augment: tuple[str, ...],
    no_augment: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Check a certificate, and print its theorem."""
    if augment and no_augment:
        raise InputError("--augment and --no-augment contradict each other")
    try:
        verdict = sd.verify(
            certificate, problem, augment=[] if no_augment else tables(augment), **options
        )
    except sd.InvalidCertificate as fault:
        if as_json:
            print_json({"valid": False, "rule": fault.rule, "reason": fault.reason})
        raise
    if as_json:
        print_json(verdict.to_dict())
    else:
        print_out(
            " ".join(["The certificate is valid.", *verdict.notes]) + f"\n\n{verdict.theorem}"
        )


@click.command()
@click.argument("certificate", metavar="CERTIFICATE.json")
@click.option("--to", "language", type=click.Choice(["latex", "coq"]), required=True)
@click.option("--fragment", is_flag=True, help="LaTeX without a preamble, for \\input.")
@click.option("--short", is_flag=True, help="LaTeX of half a page: the theorem without its proof.")
@effort_option
@output_option
@force_option
def export(
    certificate: str,
    effort: float | None,
    language: str,
    fragment: bool,
    short: bool,
    output: str | None,
    force: bool,
) -> None:
    """Check a certificate, and write it as LaTeX or Coq."""
    if (fragment or short) and language != "latex":
        raise InputError(f"--{'fragment' if fragment else 'short'} goes with --to latex")
    require_outputs([output], [certificate], force)
    loaded = sd.Certificate.load(certificate)
    sd.verify(loaded, effort=effort)
    if language == "latex":
        deliver(loaded.to_latex(fragment=fragment, short=short), output, force)
        return
    from symdesign.report.coq import left_to_python

    deliver(loaded.to_coq(), output, force)
    for phrase in left_to_python(loaded._checked):
        click.echo(f"Coq leaves to the Python checker: {phrase}.", err=True)


@click.command()
@output_option
@force_option
def checker(output: str | None, force: bool) -> None:
    """Write the checker as one file for a bare Python."""
    from symdesign.report.standalone import checker_source

    require_outputs([output], [], force)
    deliver(checker_source(), output, force)


@click.command()
@click.argument("name", required=False)
@output_option
@force_option
def example(name: str | None, output: str | None, force: bool) -> None:
    """Print an example problem file, or list them."""
    from symdesign.problem import example_text, examples

    text = "\n".join([*examples(), ""]) if name is None else example_text(name)
    require_outputs([output], [], force)
    # Examples are there to be edited, and no command could make the edited file again.
    if output is not None and not force and holds_other_bytes(output, text.encode()):
        raise InputError(
            f"{output} exists and differs from the example: choose another name, or replace it"
            " with --force"
        )
    deliver(text, output, force)

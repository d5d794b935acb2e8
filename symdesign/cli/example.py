"""`symdesign example`."""

import click

from symdesign.cli.terminal import deliver


@click.command()
@click.argument("name", required=False)
@click.option("--output", metavar="FILE", help="Write here, not to standard output.")
def example(name: str | None, output: str | None) -> None:
    """Print an example problem file, or list them."""
    from symdesign.state import example_text, examples

    deliver("\n".join(examples()) if name is None else example_text(name), output)

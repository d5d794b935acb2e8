"""`symdesign example`."""

import click

from symdesign.cli.files import deliver, require_outputs
from symdesign.cli.options import force_option, output_option
from symdesign.errors import InputError
from symdesign.files.writing import holds_other_bytes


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

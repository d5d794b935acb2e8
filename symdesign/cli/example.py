"""`symdesign example`."""

from pathlib import Path

import click

from symdesign.cli.files import deliver, require_outputs
from symdesign.cli.options import output_option
from symdesign.errors import InputError


@click.command()
@click.argument("name", required=False)
@output_option
def example(name: str | None, output: str | None) -> None:
    """Print an example problem file, or list them."""
    from symdesign.state import example_text, examples

    text = "\n".join([*examples(), ""]) if name is None else example_text(name)
    require_outputs([output])
    if output is not None and _holds_other_text(Path(output), text):
        raise InputError(f"{output} exists and differs from the example: choose another name")
    deliver(text, output)


def _holds_other_text(path: Path, text: str) -> bool:
    """Examples are there to be edited, and no command could make the edited file again."""
    try:
        return path.is_file() and path.read_bytes() not in (b"", text.encode())
    except OSError as fault:
        raise InputError(f"cannot read {path}: {fault.strerror}") from None

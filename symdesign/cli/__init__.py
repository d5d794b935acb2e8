"""The command line. Each command imports what it needs when it runs, so `--help` is quick."""

import sys
import traceback
from pathlib import Path
from typing import Any

import click

from symdesign import __version__
from symdesign.check.errors import InvalidCertificate
from symdesign.check.extensions.unicode import printable
from symdesign.cli.documents import checker, example, export, verify
from symdesign.cli.options import refusing_repeats
from symdesign.cli.output import Exit
from symdesign.cli.search import evaluate, runs, solve
from symdesign.errors import InputError, SolverError

_READ_CERTIFICATES = (verify.name, export.name)  # elsewhere, an invalid one is our own fault


def _own_fault(fault: Exception) -> str:
    place = traceback.extract_tb(fault.__traceback__)[-1]
    return (
        f"symdesign {__version__} has failed through a fault of its own, which says nothing about"
        f" your input. Please report it: {fault!r} in {Path(place.filename).name}:{place.lineno}"
    )


class _Commands(click.Group):
    """Turns each error into one message and an exit code."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except InputError as fault:
            message, code = str(fault), Exit.BAD_INPUT
        except SolverError as fault:
            message, code = str(fault), Exit.SHORT
        except KeyboardInterrupt:
            message, code = "interrupted", Exit.INTERRUPTED
        except Exception as fault:
            is_given = ctx.invoked_subcommand in _READ_CERTIFICATES
            if isinstance(fault, InvalidCertificate) and is_given:
                message, code = str(fault), Exit.INVALID
            else:
                message, code = _own_fault(fault), Exit.OWN_FAULT
        click.echo(printable(f"Error: {message}", sys.stderr.encoding), err=True)
        return ctx.exit(code)


@click.group(
    cls=_Commands,
    commands=list(map(refusing_repeats, [solve, evaluate, runs, verify, export, checker, example])),
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="symdesign")
def main() -> None:
    """Find optimal designs of experiments, and prove them optimal."""

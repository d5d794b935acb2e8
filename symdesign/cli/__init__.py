"""The command line. Each command imports what it needs when it runs, so `--help` is quick."""

import sys
from typing import Any

import click

from symdesign import __version__
from symdesign.cli.certificates import checker, export, verify
from symdesign.cli.evaluate import evaluate, runs
from symdesign.cli.example import example
from symdesign.cli.solve import solve
from symdesign.cli.terminal import Exit
from symdesign.errors import InputError, InvalidCertificate, SolverError


class _Commands(click.Group):
    """Turns each of our errors into one message and an exit code."""

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):  # formulas must not break a legacy code page
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="backslashreplace")
        try:
            return super().invoke(ctx)
        except InvalidCertificate as fault:
            message, code = str(fault), Exit.INVALID
        except InputError as fault:
            message, code = str(fault), Exit.BAD_INPUT
        except SolverError as fault:
            message, code = str(fault), Exit.SHORT
        except KeyboardInterrupt:
            message, code = "interrupted", Exit.INTERRUPTED
        click.echo(f"Error: {message}", err=True)
        return ctx.exit(code)


@click.group(
    cls=_Commands,
    commands=[solve, evaluate, runs, verify, export, checker, example],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="symdesign")
def main() -> None:
    """Find optimal designs of experiments, and prove them optimal."""

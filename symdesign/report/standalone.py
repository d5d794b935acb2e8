"""The checker as one file that runs on a bare Python."""

from collections.abc import Iterator
from importlib.resources import files
from importlib.resources.abc import Traversable

PACKAGE = "symdesign.check"

_OPENING = '''\
#!/usr/bin/env python3
"""Verify a symdesign certificate, and print the theorem that it proves.

Needs Python 3.11 or later, and nothing else. The exit status is 0 if the certificate is valid, 1 if
it is not, 2 if it cannot be read, and 4 if the checker itself fails.

This file holds the modules of symdesign's own checker, letter for letter. Start reading at
symdesign.check.certificate. The few lines at the end load the modules and run them.
"""

import argparse
import importlib.util
import os
import sys

SOURCES = {}
'''

_CLOSING = '''

class Importer:
    """Takes the checker from this file, also where symdesign is installed."""

    def find_spec(self, name, path=None, target=None):
        if name != "symdesign" and name not in SOURCES:
            return None
        return importlib.util.spec_from_loader(name, self, is_package=True)

    def create_module(self, spec):
        return None

    def exec_module(self, module):
        name = module.__name__
        exec(compile(SOURCES.get(name, ""), name, "exec"), module.__dict__)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("certificate", help="a certificate, as a JSON file")
    parser.add_argument("--effort", type=float, default=1, help="allow so many times the work")
    arguments = parser.parse_args()
    path = arguments.certificate
    if not 0 < arguments.effort <= 1e9:
        parser.error("the effort must be a positive number, up to 1e9")
    if sys.version_info < (3, 11):
        parser.error("this checker needs Python 3.11 or later")

    sys.meta_path.insert(0, Importer())
    from symdesign.check import certificate, errors, limits, theorem

    try:
        with open(path, "rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as fault:
        parser.error("cannot read %s: %s" % (path, fault.strerror))
    try:
        text = theorem.theorem(certificate.check_file(data, arguments.effort))
    except errors.InvalidCertificate as fault:
        verdict = "Not checked" if fault.rule == "limit" else "Invalid"
        print("%s: %s" % (verdict, fault), file=sys.stderr)
        return 1
    except Exception as fault:
        print("Not checked: the checker has failed, with %r" % fault, file=sys.stderr)
        return 4
    try:
        text.encode(sys.stdout.encoding)
    except UnicodeError:
        from symdesign.check.extensions.unicode import printable

        text = printable(text)
    try:
        print(text, flush=True)
    except OSError:  # the reader has left, which does not make the certificate invalid
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


if __name__ == "__main__":
    sys.exit(main())
'''


def checker_source() -> str:
    """The text of a script that verifies a certificate with the standard library alone.

    It is made from the installed checker's modules, so there is no second copy to keep in step.

    Examples
    --------
    >>> "def check_proof(" in checker_source()
    True
    """
    entries = (
        f"\n# {'=' * 30} {name}\n\nSOURCES[{name!r}] = {_literal(source)}\n"
        for name, source in _modules(PACKAGE, files(PACKAGE))
    )
    return _OPENING + "".join(entries) + _CLOSING


def _modules(package: str, folder: Traversable) -> Iterator[tuple[str, str]]:
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        if entry.is_dir():
            yield from _modules(f"{package}.{entry.name}", entry)
        elif entry.name.endswith(".py"):
            name = f"{package}.{entry.name.removesuffix('.py')}".removesuffix(".__init__")
            yield name, entry.read_text(encoding="utf-8")


def _literal(source: str) -> str:
    """A module's text as a string literal that reads like the module."""
    return repr(source) if "'''" in source else f"r'''{source}'''"

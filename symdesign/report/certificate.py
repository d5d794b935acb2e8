"""A certificate as a value."""

from __future__ import annotations

import hashlib
import json
import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from symdesign.check import limits
from symdesign.check.certificate import Checked, check_file
from symdesign.check.reading import parse_json
from symdesign.check.theorem import conclusion
from symdesign.errors import InputError
from symdesign.files.writing import PathLike, as_path, write_whole
from symdesign.report.page import Block, Shown

MOST_EFFORT = 10**9  # centuries of work


@dataclass(frozen=True, repr=False)
class Certificate(Shown):
    """A proof that anyone can check, held as the bytes of its JSON file.

    Holding one proves nothing: `symdesign.verify` checks it.

    Attributes
    ----------
    data
        The bytes of the file.

    Examples
    --------
    >>> import symdesign as sd
    >>> certificate = sd.solve(sd.Problem({"x": (-1, 1)}, model=2)).certificate
    >>> certificate.document["problem"]["criterion"]
    {'name': 'D'}
    >>> sd.Certificate(certificate.data) == certificate
    True
    """

    data: bytes
    _effort: int = field(default=1, init=False, compare=False)

    def __post_init__(self) -> None:
        if not isinstance(self.data, bytes):
            raise InputError("a Certificate is made from bytes: for a file, use Certificate.load")

    @staticmethod
    def from_document(document: dict[str, Any]) -> Certificate:
        """The certificate with this JSON content."""
        return Certificate(json.dumps(document, separators=(",", ":")).encode() + b"\n")

    @staticmethod
    def load(path: PathLike) -> Certificate:
        """Read a certificate's file, without checking it."""
        try:
            with as_path(path).open("rb") as stream:
                return Certificate(stream.read(limits.FILE_BYTES + 1))
        except OSError as fault:
            raise InputError(f"cannot read {path}: {fault.strerror}") from None

    @property
    def document(self) -> Any:
        """A fresh copy of the JSON content."""
        return parse_json(self.data)

    @property
    def sha256(self) -> str:
        """The SHA-256 digest of the file."""
        return hashlib.sha256(self.data).hexdigest()

    @cached_property
    def _checked(self) -> Checked:
        return check_file(self.data, self._effort)

    def _check(self, effort: float) -> Checked:
        """Check it afresh. If it passes, later checks are allowed as much effort as this took."""
        checked = check_file(self.data, effort)
        vars(self).update(_checked=checked, _effort=max(1, math.ceil(checked.effort)))
        return checked

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the certificate's file. Only with `overwrite` does it replace someone's table."""
        write_whole(path, self.data, overwrite)

    def to_latex(self, *, fragment: bool = False, short: bool = False) -> str:
        r"""Check the certificate, and write it as a LaTeX document.

        The theorem holds for the numbers in its table. A design with long numbers is rounded, and
        the bound that the rounded design has is checked afresh.

        Parameters
        ----------
        fragment
            Leave out the preamble and the title, for ``\input``.
        short
            Give only the problem, the design, the theorem and the certificate's SHA-256.
        """
        from symdesign.report.latex import to_latex

        return to_latex(self._checked, fragment=fragment, short=short, sha256=self.sha256)

    def to_coq(self) -> str:
        """Check the certificate, and write a Coq file that proves the design's efficiency.

        That theorem is ``design_efficiency``, for the criteria D, G, A, I and c. Where Coq covers
        only a part of the certificate, the file's opening comment says what is left to the Python
        checker.
        """
        from symdesign.report.coq import to_coq

        return to_coq(self._checked)

    def __getstate__(self) -> dict[str, Any]:
        return {"data": self.data, "_effort": self._effort}

    def _blocks(self) -> list[Block]:
        # Checking can take long, so showing a certificate never starts it.
        heading = f"A certificate of {len(self.data):,} bytes, SHA-256 {self.sha256[:12]}…"
        if "_checked" not in vars(self):
            return [heading, "symdesign.verify checks it, and says what it proves."]
        cells = self._checked.cells
        where = "one piece" if cells == 1 else f"{cells:,} cells"
        return [
            heading,
            f"It has passed the exact checker, with the region in {where}.",
            f"Proven: {conclusion(self._checked)}",
        ]

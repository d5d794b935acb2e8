"""What it takes Coq to check an exported proof, up to the theorem about the design."""

import os
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import symdesign as sd
from benchmarks.problems import CRITERIA, REGIONS, WHOLE, Spec, cube

CASES: dict[str, tuple[Spec, dict[str, Any]]] = {
    "interval-5": (WHOLE["interval-5"], {}),
    "interval-5, closed form": (WHOLE["interval-5"], {"exact": True}),
    "wynn-2": (WHOLE["wynn-2"], {}),
    "wynn-2, 8 runs": (WHOLE["wynn-2"], {"runs": 8}),
    "A wynn-2": (CRITERIA["A wynn-2"], {}),
    "I simplex-2": (CRITERIA["I simplex-2"], {}),
    "G square-2": (cube(2, 2) | {"criterion": "G"}, {}),
    "sphere-2": (WHOLE["sphere-2"], {}),
    "moon-3": (WHOLE["moon-3"], {}),
    "gasoline-5": (REGIONS["gasoline-5"], {}),
    "wynn-5": (WHOLE["wynn-5"], {}),
}


def _coqc(text: str) -> tuple[float, float]:
    """The CPU seconds and the peak memory in MB."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "proof.v").write_text(text, encoding="ascii")
        with subprocess.Popen(["coqc", "proof.v"], cwd=folder, stdout=subprocess.DEVNULL) as coqc:
            _, status, usage = os.wait4(coqc.pid, 0)
    if status:
        raise RuntimeError("coqc failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def rows() -> Iterator[list[str]]:
    """A row for each problem."""
    yield ["case", "design_efficiency", "Coq file, kB", "coqc, CPU s", "MB"]
    for name, (spec, options) in CASES.items():
        text = sd.solve(sd.Problem(**spec), **options).certificate.to_coq()
        seconds, memory = _coqc(text)
        proven = "yes" if "Theorem design_efficiency" in text else "no"
        yield [name, proven, f"{len(text) / 1000:,.0f}", f"{seconds:.0f}", f"{memory:,.0f}"]

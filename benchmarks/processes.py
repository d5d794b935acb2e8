"""The command line as a whole process: wall time, memory, and the certificate's size."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import problems
from benchmarks.problems import Spec

HEADER = ["case", "solve, s", "MB", "gap", "points", "cells", "certificate, kB", "verify, s"]
_SYMDESIGN = (sys.executable, "-m", "symdesign")


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(entry)}" for key, entry in value.items()) + " }"
    return json.dumps(value)


def _write_problem(folder: str, spec: Spec) -> None:
    lines = [f"{key} = {_toml(value)}" for key, value in spec.items()]
    Path(folder, "problem.toml").write_text("\n".join(lines))


def _run(folder: str, *command: str) -> tuple[float, float, str]:
    """The wall time, the peak memory in MB and the output of one command."""
    start = time.perf_counter()
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in (0, 3):
        raise RuntimeError(f"{' '.join(command)} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024, output


def measure(name: str, spec: Spec, *options: str, table: Any = None) -> list[str]:
    """One row. A `table` holds the candidates, or else a design to evaluate."""
    with tempfile.TemporaryDirectory() as folder:
        _write_problem(folder, spec)
        command = ["solve", "problem.toml"]
        if table is not None:
            header = ",".join(spec["factors"])
            np.savetxt(Path(folder, "table.csv"), table, "%.6f", ",", header=header, comments="")
            command = command if "candidates" in spec else ["evaluate", "problem.toml", "table.csv"]
        seconds, memory, output = _run(
            folder, *_SYMDESIGN, *command, "--json", "--certificate", "c.json", *options
        )
        answer, size = json.loads(output), Path(folder, "c.json").stat().st_size
        checking = _run(folder, *_SYMDESIGN, "verify", "c.json")[0]
    gap = answer["gap"] if len(answer["gap"]) < 10 else f"{float(answer['gap']):.3g}"
    gap += "" if answer["stop"] == "reached" else f" ({answer['stop']})"
    counts = [
        f"{count:,}" for count in (len(answer["points"]), answer["cells"], round(size / 1000))
    ]
    return [name, f"{seconds:.1f}", f"{memory:.0f}", gap, *counts, f"{checking:.2f}"]


def cases(specs: Mapping[str, Spec], options: Sequence[str] = ()) -> Iterator[list[str]]:
    """A row for each problem."""
    yield HEADER
    for name, spec in specs.items():
        yield measure(name, spec, *options)


def plans() -> Iterator[list[str]]:
    """Plans of runs."""
    yield HEADER
    for name, spec, runs in problems.PLANS:
        yield measure(f"{name}, {runs} runs", spec, "--runs", str(runs))


def jobs() -> Iterator[list[str]]:
    """One process against two."""
    yield HEADER
    for count in ("1", "2"):
        yield measure(f"mixture-6, --jobs {count}", problems.REGIONS["mixture-6"], "--jobs", count)


def large() -> Iterator[list[str]]:
    """The mixture of eight components, on two processes."""
    yield HEADER
    for gap in ("1e-2", "1e-4"):
        options = ("--gap", gap, "--jobs", "2", "--time-limit", "600")
        yield measure(f"mixture-8, --gap {gap}", problems.MIXTURE_8, *options)


def coq() -> Iterator[list[str]]:
    """What it takes Coq to check an exported proof."""
    yield ["case", "Coq file, kB", "coqc, s", "MB"]
    specs = problems.WHOLE | problems.REGIONS
    for name in ("interval-5", "wynn-2", "sphere-2", "moon-3", "gasoline-5", "wynn-5"):
        with tempfile.TemporaryDirectory() as folder:
            _write_problem(folder, specs[name])
            _run(folder, *_SYMDESIGN, "solve", "problem.toml", "--json", "--certificate", "c.json")
            _run(folder, *_SYMDESIGN, "export", "c.json", "--to", "coq", "--output", "proof.v")
            seconds, memory, _ = _run(folder, "coqc", "proof.v")
            size = Path(folder, "proof.v").stat().st_size
        yield [name, f"{size / 1000:,.0f}", f"{seconds:.0f}", f"{memory:,.0f}"]


def growth() -> Iterator[list[str]]:
    """Growth with the degree, the factors, the digits and the rows."""
    yield HEADER
    for count, degree in (
        (1, 25),
        (1, 50),
        (1, 100),
        (2, 6),
        (2, 8),
        (2, 10),
        (6, 2),
        (7, 2),
        (8, 2),
    ):
        yield measure(f"[−1, 1]^{count}, degree {degree}", problems.cube(count, degree))
    for gap in ("1e-6", "1e-100", "1e-300"):
        yield measure(f"wynn-3, --gap {gap}", problems.WHOLE["wynn-3"], "--gap", gap)
    for rows in (1_000, 10_000, 100_000):
        table, spec = np.random.default_rng(0).uniform(-1, 1, (rows, 3)), problems.cube(3, 2)
        yield measure(f"{rows:,} candidates", spec | {"candidates": "table.csv"}, table=table)
        yield measure(f"evaluate {rows:,} rows", spec, table=table)

"""The command line as a whole process: wall time, memory, and the certificate's size."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks import problems
from benchmarks.problems import Spec

HEADER = ["case", "solve, s", "MB", "gap", "points", "cells", "certificate, kB", "verify, s"]


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(entry)}" for key, entry in value.items()) + " }"
    return json.dumps(value)


def _write_problem(folder: str, spec: Spec) -> None:
    lines = [f"{key} = {_toml(value)}" for key, value in spec.items()]
    Path(folder, "problem.toml").write_text("\n".join(lines))


class Usage(NamedTuple):
    """What one process took."""

    wall: float  # seconds
    cpu: float  # seconds
    memory: float  # MB, at the peak


class Outcome(NamedTuple):
    """One solve, and the check of its certificate."""

    answer: dict[str, Any]  # what `--json` prints
    solving: Usage
    checking: Usage
    size: int  # of the certificate, in bytes

    def row(self, name: str) -> list[str]:
        """The figures under `HEADER`."""
        answer = self.answer
        gap = answer["gap"] if len(answer["gap"]) < 10 else f"{float(answer['gap']):.3g}"
        gap += "" if answer["stop"] == "reached" else f" ({answer['stop']})"
        counts = (len(answer["points"]), answer["cells"], round(self.size / 1000))
        solving = [f"{self.solving.wall:.1f}", f"{self.solving.memory:.0f}"]
        return [name, *solving, gap, *(f"{n:,}" for n in counts), f"{self.checking.wall:.2f}"]


def _run(folder: str, *arguments: str) -> tuple[Usage, str]:
    """What one call of the command line takes, and its output."""
    start, command = time.perf_counter(), (sys.executable, "-m", "symdesign", *arguments)
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in (0, 3):
        raise RuntimeError(f"{' '.join(command)} failed")
    wall, cpu = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    return Usage(wall, cpu, usage.ru_maxrss / 1024), output


def measure(spec: Spec, *options: str, table: Any = None) -> Outcome:
    """Solve and verify. A `table` holds the candidates, or else a design to evaluate."""
    with tempfile.TemporaryDirectory() as folder:
        _write_problem(folder, spec)
        command = ["solve", "problem.toml"]
        if table is not None:
            header = ",".join(spec["factors"])
            np.savetxt(Path(folder, "table.csv"), table, "%.6f", ",", header=header, comments="")
            command = command if "candidates" in spec else ["evaluate", "problem.toml", "table.csv"]
        solving, output = _run(folder, *command, "--json", "--certificate", "c.json", *options)
        checking, _ = _run(folder, "verify", "c.json")
        return Outcome(json.loads(output), solving, checking, Path(folder, "c.json").stat().st_size)


def cases(specs: Mapping[str, Spec], options: Sequence[str] = ()) -> Iterator[list[str]]:
    """A row for each problem."""
    yield HEADER
    for name, spec in specs.items():
        yield measure(spec, *options).row(name)


def plans() -> Iterator[list[str]]:
    """Plans of runs."""
    yield HEADER
    for name, spec, runs in problems.PLANS:
        yield measure(spec, "--runs", str(runs)).row(f"{name}, {runs} runs")


@cache
def large_plan(name: str) -> Outcome:
    """One of the large problems, solved once for all the suites that are run together."""
    spec, runs = problems.LARGE[name]
    return measure(spec, "--runs", str(runs), "--time-limit", "60")


def large() -> Iterator[list[str]]:
    """Plans for large problems, in a minute each."""
    yield HEADER
    for name, (_, runs) in problems.LARGE.items():
        yield large_plan(name).row(f"{name}, {runs} runs")


def jobs() -> Iterator[list[str]]:
    """One process against two, and then the mixture of eight components on two."""
    yield HEADER
    for count in ("1", "2"):
        outcome = measure(problems.REGIONS["mixture-6"], "--jobs", count)
        yield outcome.row(f"mixture-6, --jobs {count}")
    for gap in ("1e-2", "1e-4"):
        outcome = measure(problems.MIXTURE_8, "--gap", gap, "--jobs", "2", "--time-limit", "600")
        yield outcome.row(f"mixture-8, --jobs 2 --gap {gap}")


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
        yield measure(problems.cube(count, degree)).row(f"[−1, 1]^{count}, degree {degree}")
    for gap in ("1e-6", "1e-100", "1e-300"):
        yield measure(problems.WHOLE["wynn-3"], "--gap", gap).row(f"wynn-3, --gap {gap}")
    for rows in (1_000, 10_000, 100_000):
        table, spec = np.random.default_rng(0).uniform(-1, 1, (rows, 3)), problems.cube(3, 2)
        yield measure(spec | {"candidates": "table.csv"}, table=table).row(f"{rows:,} candidates")
        yield measure(spec, table=table).row(f"evaluate {rows:,} rows")

"""Run suites by name, and print each as a Markdown table."""

import argparse
from collections.abc import Callable, Iterator
from importlib import import_module

from threadpoolctl import threadpool_limits

from benchmarks import problems, processes


def _rows_of(module: str, function: str = "rows") -> Callable[[], Iterator[list[str]]]:
    """A suite that runs in this process, and is loaded only if asked for."""
    return lambda: getattr(import_module(f"benchmarks.{module}"), function)()


SUITES: dict[str, Callable[[], Iterator[list[str]]]] = {
    "grid": _rows_of("grid"),
    "pyoptex": _rows_of("peer_plans"),
    "pyoptex-large": _rows_of("peer_plans", "large_rows"),
    "whole": lambda: processes.cases(problems.WHOLE),
    "regions": lambda: processes.cases(problems.REGIONS),
    "exact": lambda: processes.cases(problems.EXACT, ["--exact"]),
    "criteria": lambda: processes.cases(problems.CRITERIA),
    "plans": processes.plans,
    "large": processes.large,
    "jobs": processes.jobs,
    "coq": _rows_of("coq"),
    "claims": _rows_of("claims"),
    "growth": processes.growth,
    "random": _rows_of("random_problems"),
    "mixed": _rows_of("mixed_trials"),
}


def main() -> None:
    """Run the suites that the command line names."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("suites", nargs="+", choices=SUITES)
    for name in parser.parse_args().suites:
        print(f"\n## {name}\n")
        rows = SUITES[name]()
        with threadpool_limits(1):
            for index, row in enumerate(rows):
                print("| " + " | ".join(row) + " |", flush=True)
                if index == 0:
                    print("|" + "---|" * len(row))


if __name__ == "__main__":
    main()

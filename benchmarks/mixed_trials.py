"""Trials of the mixed problems: each result is audited from its file, and each refusal checked."""

import csv
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import compress
from pathlib import Path

import symdesign as sd
from benchmarks.mixed_problems import Case, draw
from benchmarks.plain_reading import (
    Row,
    allows,
    can_set,
    is_estimable,
    rank,
    read_row,
    region_points,
)

TIME_LIMIT = 15.0
_FEW = 4  # points of a grid that isolated points can account for
_BORNE_OUT = 1e-5  # of efficiency: the audit's own gap, where the region is split, and some room


def _with_room(case: Case, points: list[Row]) -> list[Row]:
    """The points whose levels and categories leave more than a few of them."""
    fixed = [axis.kind in ("levels", "categories") for axis in case.axes]
    counts = Counter(tuple(compress(row, fixed)) for row in set(map(tuple, points)))
    return [row for row in points if counts[tuple(compress(row, fixed))] > _FEW]


def is_true(case: Case, refusal: str) -> bool:
    """Whether plain Python finds the cause that a refusal names."""
    points, settable = region_points(case, on_steps=False), region_points(case, on_steps=True)
    made = [read_row(case, row) for row in case.options.get("augment", ())]
    size = rank(case, points)
    causes: dict[str, Callable[[], bool]] = {
        "the region is empty": lambda: not points,
        "every term of the model is zero": lambda: size == 0,
        "the weight is 0": lambda: rank(case, points, weighted=True) < size,
        "cannot be estimated": lambda: not is_estimable(case, points),
        "terms cannot be told apart": lambda: size < len(case.spec["model"]),
        "a part without volume": lambda: rank(case, _with_room(case, points)) < size,
        "criterion speaks of all terms": lambda: rank(case, points + made) > size,
        "no point of the region was found on the factors' steps": lambda: not settable,
        "no plan on the factors' steps": lambda: (
            rank(case, settable + made, weighted=True) < rank(case, points + made)
        ),
    }
    return any(holds() for words, holds in causes.items() if words in refusal)


def _forbidden_run(case: Case, solution: sd.Solution, sheet: Path) -> str | None:
    """A row of a sheet that breaks a constraint, a range or a step."""
    rounded = any("The sheet rounds them" in note for note in solution.notes)
    for _, *texts, _ in list(csv.reader(sheet.read_text().splitlines()))[1:]:
        row = read_row(case, texts)
        if not (allows(case, row, rounded) and all(map(can_set, case.axes, row))):
            return ", ".join(texts)
    return None


def _judged(case: Case, solution: sd.Solution, path: Path, time_limit: float) -> tuple[str, str]:
    """The outcome of a solve that gave a result."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        solution.design.save(path)
    said = [*solution.notes, *(str(warning.message) for warning in caught)]
    gap = f"{float(solution.gap):.0e}"
    if solution.gap == 1:
        return "worthless", gap
    if "runs" in case.options and (run := _forbidden_run(case, solution, path)):
        return "forbidden run", run
    made = case.options.get("augment")
    audit = sd.evaluate(solution.problem, path, augment=made, time_limit=time_limit)
    # An audit that falls short of its own aim can still show that the claim is too high.
    proven = audit.efficiency[audit.stop is not sd.Stop.REACHED]
    if proven < solution.efficiency[0] - _BORNE_OUT:
        warned = any(text.startswith("Warning:") for text in said)
        return "warned" if warned else "not borne out", f"{gap}, from the file {float(proven):.6f}"
    return solution.stop.name.lower(), gap


def trial(seed: int, time_limit: float = TIME_LIMIT) -> tuple[str, float, str]:
    """The outcome for one problem, the CPU time of its solve, and its gap or its fault."""
    case, start, seconds = draw(seed), time.process_time(), None
    try:
        try:
            solution = sd.solve(sd.Problem(**case.spec), time_limit=time_limit, **case.options)
        except sd.InputError as refusal:
            seconds, confirmed = time.process_time() - start, is_true(case, str(refusal))
            return "refused" if confirmed else "refused, unconfirmed", seconds, str(refusal)
        seconds = time.process_time() - start
        with tempfile.TemporaryDirectory() as folder:
            outcome, detail = _judged(case, solution, Path(folder, "design.csv"), time_limit)
    except Exception as fault:  # counting these is the suite's job
        return "crashed", seconds or time.process_time() - start, repr(fault)
    return outcome, seconds, detail


def rows(seeds: range = range(500)) -> Iterator[list[str]]:
    """A row for each problem, and the count of each outcome."""
    yield ["seed", "features", "outcome", "CPU s", "gap, or why not"]
    outcomes: Counter[str] = Counter()
    for seed in seeds:
        outcome, seconds, detail = trial(seed)
        outcomes[outcome] += 1
        yield [str(seed), ", ".join(draw(seed).features), outcome, f"{seconds:.1f}", detail]
    for outcome, count in sorted(outcomes.items()):
        yield ["all", "", outcome, "", f"{count} of {len(seeds)}"]

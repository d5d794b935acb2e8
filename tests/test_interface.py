"""What is public is exactly what docs/api.md and docs/command-line.md list."""

import collections.abc
import dataclasses
import enum
import inspect
import json
import operator
import pickle
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

import symdesign as sd
from symdesign import steps
from symdesign.cli import main

DOCS = Path(__file__).parent.parent / "docs"
LINE = sd.Problem({"x": (-1, 1)}, model=2)
FOREIGN = {
    "": object,
    "Mapping": collections.abc.Mapping,
    "Enum": enum.Enum,
    "Exception": Exception,
}


def table(page, heading):
    """The cells of the table that has this first heading."""
    text = (DOCS / page).read_text(encoding="utf-8")
    rows = text.partition(f"\n| {heading} |")[2].partition("\n\n")[0].splitlines()[2:]
    return [[cell.strip() for cell in row.split("|")[1:-1]] for row in rows]


def quoted(cell):
    return re.findall(r"`([^`]+)`", cell)


def named(cell):
    name = cell.strip("`")
    return FOREIGN[name] if name in FOREIGN else operator.attrgetter(name)(sd)


def arguments(function):
    bare = [
        parameter.replace(annotation=parameter.empty, default=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]
    return str(inspect.Signature(bare))


def members(kind):
    names = set(dir(kind))
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    if kind is sd.InvalidCertificate:
        names |= set(vars(kind("format", "it is empty")))
    return {name for name in names if not name.startswith("_")}


CALLS, CLASSES = table("api.md", "call"), table("api.md", "class")


def test_the_public_names():
    listed = {row[0].strip("`") for row in CALLS + CLASSES}
    assert listed == {*sd.__all__, *(f"steps.{name}" for name in steps.__all__)}
    assert set(dir(sd)) == {*sd.__all__, "steps", "__version__"}
    assert set(dir(steps)) == set(steps.__all__)
    assert [name for name in listed if not named(name).__doc__] == []


@pytest.mark.parametrize("row", CALLS, ids=lambda row: row[0].strip("`"))
def test_the_arguments(row):
    assert arguments(named(row[0])) == f"({row[1].strip('`')})"


@pytest.mark.parametrize("row", CLASSES, ids=lambda row: row[0].strip("`"))
def test_the_members(row):
    kind, parent = named(row[0]), named(row[1])
    assert issubclass(kind, parent)
    found = {
        name + (arguments(member) if inspect.isroutine(member) and callable(member) else "")
        for name in members(kind) - members(parent)
        for member in [getattr(kind, name, None)]
    }
    assert found == set(quoted(row[2]))


def test_the_commands_and_their_options():
    commands = {quoted(row[0])[0].split()[1] for row in table("command-line.md", "command")}
    assert commands == set(main.commands)
    listed = {
        (command, quoted(option)[0].split()[0])
        for option, takers, _ in table("command-line.md", "option")
        for command in takers.split(", ")
    }
    assert listed == {
        (name, option)
        for name, command in main.commands.items()
        for parameter in command.params
        for option in parameter.opts
        if option.startswith("-")
    }


def test_the_json_keys(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("p.toml").write_text("model = 2\n[factors]\nx = [-1, 1]")
    Path("w.toml").write_text(CliRunner().invoke(main, ["example", "wynn"]).stdout)
    Path("d.csv").write_text("x\n-1\n0\n1")
    found = set()

    def run(line, kind=None):
        printed = json.loads(CliRunner().invoke(main, [*line.split(), "--json"]).stdout)
        found.update((kind or line.split()[0], key) for key in printed)
        found.update(("row", key) for row in printed.get("efficiencies", ()) for key in row)

    for line in ("solve w.toml --exact", "solve p.toml --runs 1 --augment d.csv"):
        run(f"{line} --certificate c.json")
        run("verify c.json")
    Path("e.csv").write_text("x\n-1\n1/2\n1")
    run("evaluate p.toml e.csv --exact --certificate c.json")
    run("verify c.json")
    run("evaluate p.toml d.csv --exact")
    run("solve p.toml --symmetric")
    run("verify p.toml")
    run("evaluate p.toml d.csv --augment d.csv")
    run("evaluate p.toml d.csv --criteria D", "table")
    run("runs p.toml 3", "table")
    assert found == {
        (kind, key)
        for keys, kinds, _ in table("command-line.md", "key")
        for key in quoted(keys)
        for kind in kinds.split(", ")
    }


@pytest.mark.parametrize(
    "make",
    [
        lambda: sd.solve(LINE, exact=True),
        lambda: sd.solve(sd.Problem.example("wynn")),
        lambda: sd.solve(LINE, runs=4),
        lambda: sd.evaluate(LINE, [-1, 0, 1]),
        lambda: sd.compare(LINE, [-1, 0, 1], ["A"]),
        lambda: sd.efficiency_by_runs(LINE, [3]),
        lambda: steps.hierarchy(LINE, [0]),
        lambda: steps.recover(steps.relax(LINE), "nie"),
        lambda: steps.newton(LINE, {-1: 1, 0.1: 1, 1: 1}),
        lambda: steps.identities(sd.solve(LINE))[0],
        lambda: sd.InvalidCertificate("format", "it is empty"),
    ],
)
def test_results_pickle_with_all_that_they_have_computed(make):
    result = make()
    for name in members(type(result)):
        pickle.dumps(getattr(result, name))
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)

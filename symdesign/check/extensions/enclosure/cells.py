"""The cells of an enclosure: they cover the region, and each has coordinates and atoms."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

from symdesign.check import limits
from symdesign.check.errors import require
from symdesign.check.extensions.enclosure.atoms import Atom, Place, read_atom
from symdesign.check.points import admitted
from symdesign.check.polynomial import Polynomial
from symdesign.check.proof import CLOSING_STEPS, Context, advance, check_proof
from symdesign.check.reading import read_list, read_object, read_tag

History: TypeAlias = tuple[tuple[int, Polynomial], ...]

LEAVES = {
    "gram": ("atoms", "shared", "degree", "spare", "sums", "multiples"),
    "listed": ("atoms",),
}
_BRANCHES = {rule: CLOSING_STEPS[rule] for rule in ("split", "cases", "settings", "empty")}


@dataclass(frozen=True)
class Cell:
    """A leaf of the proof: what is known there, the replacements that lead there, and its step."""

    context: Context
    history: History
    step: dict[str, Any]

    def local(self, polynomial: Polynomial) -> Polynomial:
        """A polynomial in the problem's variables, in the cell's."""
        for variable, by in self.history:
            polynomial = polynomial.substitute(variable, by)
        return polynomial

    @cached_property
    def chart(self) -> list[Polynomial]:
        """The problem's variables 1, 2, …, as polynomials in the cell's."""
        count = self.context.statement.variables
        return [self.local(Polynomial.variable(variable)) for variable in range(1, count)]

    @cached_property
    def variables(self) -> list[int]:
        """Those that appear in the chart."""
        return sorted({variable for x in self.chart for variable in x.variables()})

    @cached_property
    def atoms(self) -> Sequence[Atom]:
        """The atoms whose conditions are stated in this cell."""
        return self._read_atoms(self.step["atoms"])

    @cached_property
    def shared(self) -> Sequence[Atom]:
        """The atoms of other cells that lie in this one too, in this one's coordinates."""
        return self._read_atoms(self.step.get("shared", []))

    def _read_atoms(self, entry: Any) -> list[Atom]:
        statement = self.context.statement
        return [read_atom(e, statement, self.variables) for e in read_list(entry, "the atoms")]

    def meaning(self, atom: Atom) -> tuple[Any, ...]:
        """All that defines an atom, in a form that does not depend on the cell."""
        in_moves = ([atom.along(p) for p in group] for group in (self.chart, atom.on))
        return (atom.index, atom.centre, *in_moves)

    def check_inside(self, place: Place) -> None:
        """Verify that an atom lies in the region, as the problem states it."""
        statement, coordinates = self.context.statement, list(map(place.atom.along, self.chart))
        moved = {v for v, x in enumerate(coordinates, 1) if x.degree}
        require(moved <= set(statement.continuous), "support", "a direction moves a setting")
        start = tuple(x.constant for x in coordinates)
        if statement.candidates is not None:
            listed = not moved and statement.is_candidate(start)
            require(listed, "support", "an atom is not one of the candidates")
        inside = admitted(statement, [start], lambda g: [place.sign(self.local(g))])[0]
        require(inside, "support", "an atom's box may leave the region")


def walk(proof: Any, context: Context, history: History = (), depth: int = 0) -> Iterator[Cell]:
    """Verify the steps of a proof, as `check_proof` does, and give the leaves that are to check."""
    require(depth <= limits.NESTING, "limit", "a proof is nested too deeply")
    require(read_list(proof, "a proof"), "cover", "a cell has no proof")
    *steps, last = proof
    for step in steps:
        before, context = context, advance(step, context, depth)
        if step["rule"] in ("substitute", "eliminate"):
            history = (*history, before.replacement(step))

    keys = LEAVES | _BRANCHES
    rule = read_tag(last, "an enclosure's last step", "rule", keys)
    read_object(last, f"a '{rule}' step", ("rule", *keys[rule]))
    if rule in LEAVES:
        whole = depth == 0 and not steps
        require(whole or rule != "listed", "cover", "'listed' must be a whole proof")
        yield Cell(context, history, last)
    elif rule == "empty":
        check_proof([last], context, depth)
    else:
        for index, (inner, cell) in enumerate(context.branches(last)):
            yield from walk(inner, cell, (*history, *_settings(last, context, index)), depth + 1)


def _settings(step: dict[str, Any], context: Context, index: int) -> History:
    """The replacements that lead into one cell of a step."""
    if step["rule"] != "settings":
        return ()
    factor = list(context.statement.factors.values())[step["factor"]]
    return tuple(zip(factor.variables, map(Polynomial.of, factor.settings[index]), strict=True))

"""The condition that at least k of some conditions hold, and the rule that adds them up."""

from typing import Any

from symdesign.check import limits
from symdesign.check.errors import require
from symdesign.check.polynomial import Polynomial
from symdesign.check.proof import Context, check_proof
from symdesign.check.reading import read_index, read_list
from symdesign.check.statement import Comparison, Condition, Junction

VERSION = 2  # of the format, the first that has them


def at_least(least: int, parts: tuple[Condition, ...]) -> Junction:
    """So many of the parts hold."""
    return Junction(True, parts) if least == len(parts) else Junction(False, parts, least)


def read_at_least(count: Any, parts: tuple[Condition, ...], version: int) -> Junction:
    """The condition `atleast`."""
    require(version >= VERSION, "version", "'atleast' needs a later version")
    return at_least(read_index(count, "the count of 'atleast'", len(parts) + 1, 1), parts)


def by_first_part(choice: Junction) -> tuple[Condition, ...]:
    """The alternatives: for each part that can be the first to hold, it and enough later ones."""
    parts, others = choice.parts, choice.least - 1
    firsts = range(len(parts) - others)
    limits.require_room(len(firsts) * len(parts) // 16, 0)  # each holds a list of later parts
    return tuple(Junction(True, (parts[i], at_least(others, parts[i + 1 :]))) for i in firsts)


def tallied(step: dict[str, Any], context: Context, depth: int) -> Context:
    """Verify a `tally`: each share is at least 0, and at least 1 where its part holds."""
    require(context.statement.version >= VERSION, "version", "'tally' needs a later version")
    choice = context.choices[read_index(step["choice"], "a choice", len(context.choices))]
    count, total = len(choice.parts), Polynomial.of(-choice.least)
    lists = (read_list(step[key], f"the {key} of a tally", count) for key in ("shares", "proofs"))
    for part, entry, pair in zip(choice.parts, *lists, strict=True):
        share, proofs = context.statement.polynomial(entry), read_list(pair, "a share's proofs", 2)
        check_proof(proofs[0], context.inner(total.words).aim(share), depth + 1)
        check_proof(proofs[1], context.inner(total.words).assume(part).aim(share - 1), depth + 1)
        total += share
    return context.assume(Comparison(total))

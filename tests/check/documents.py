"""The stored certificates, and ways to change them."""

import copy
import json
from pathlib import Path

from symdesign.check.certificate import check
from symdesign.check.errors import InvalidCertificate
from symdesign.check.limits import allowance

FIXTURES = Path(__file__).parents[1] / "fixtures"
NAMES = sorted(path.stem for path in FIXTURES.glob("*.json"))
ABSENT = object()
X = ["factor", "x"]


def documented_rules():
    text = (FIXTURES.parents[1] / "docs" / "certificate-format.md").read_text(encoding="utf-8")
    table = text.partition("| rule | broken when |")[2].partition("\n\n")[0]
    return {line.split("`")[1] for line in table.splitlines()[2:]}


RULES = documented_rules()


def load(name):
    return json.loads((FIXTURES / f"{name}.json").read_bytes())


def at(document, path):
    for key in path:
        document = document[key]
    return document


def changed(document, path, value):
    """A copy with one entry set, or removed if it is ABSENT. A path may be dotted text."""
    if isinstance(path, str):
        path = [int(key) if key.isdigit() else key for key in path.split(".")]
    result = copy.deepcopy(document)
    if value is ABSENT:
        del at(result, path[:-1])[path[-1]]
    else:
        at(result, path[:-1])[path[-1]] = value
    return result


def entries(value, path=()):
    """Each path below the value, with what it holds."""
    if isinstance(value, dict | list):
        for key, entry in value.items() if isinstance(value, dict) else enumerate(value):
            yield (*path, key), entry
            yield from entries(entry, (*path, key))


def broken_rule(document):
    """The rule that the checker names, or None if it accepts."""
    try:
        check(document)
    except InvalidCertificate as fault:
        return fault.rule
    return None


def work_of(document):
    """The work that the checker counts for a valid certificate."""
    plenty = 10**15
    with allowance(plenty) as account:
        check(document)
    return plenty - account.left


def polynomial(*terms):
    """From (coefficient, exponent of the first factor, of the second, ...)."""
    return [[[0, *powers], str(coefficient)] for coefficient, *powers in terms]


def products(*sums):
    """A proof from (c, j, ...), each of which stands for c·Π g_j."""
    sums = [{"inequalities": list(js), "squares": [[str(c), ["1"]]]} for c, *js in sums]
    return [{"rule": "squares", "monomials": [[]], "sums": sums, "multiples": []}]

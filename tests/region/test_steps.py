"""The steps of a proof mean what the checker takes them to mean."""

import pytest

from symdesign.check.proof import Context, remainder
from symdesign.check.statement import Statement
from symdesign.region.steps import Squares, read_proof, written
from tests.check.documents import NAMES, broken_rule, load


@pytest.mark.parametrize("name", NAMES)
def test_a_stored_proof_passes_once_it_is_read_and_written(name):
    document = load(name)
    proof = read_proof(document["proof"], statement := Statement(document))
    assert broken_rule(document | {"proof": written(proof)}) is None
    assert read_proof(written(proof), statement) == proof


def test_the_remainder_is_the_checkers():
    statement = Statement(load("circle"))
    region, x = Context.root(statement), statement.terms[1]
    step = Squares.of([((), [(statement.number("2/3"), x + 1)])], [(0, x)])
    found = remainder(step.written(), statement, x, region.inequalities, region.equalities)
    assert step.remainder(region, x) == found != x

"""The certificate of an optimum in closed form."""

from fractions import Fraction
from typing import Any

from symdesign.check.certificate import FORMAT, VERSION
from symdesign.check.polynomial import ONE, ZERO
from symdesign.compile.encoding import write_number
from symdesign.compile.space import Atoms
from symdesign.drive.session import Session
from symdesign.exact.design import exact_design
from symdesign.exact.identity import prove_bound
from symdesign.exact.optimum import exact_optimum
from symdesign.state import Problem


def closed_form(problem: Problem, session: Session, atoms: Atoms) -> dict[str, Any]:
    """A certificate with a gap of 0, still to be checked, from a design that is optimal in doubles.

    Raises `NoClosedForm` with the reason if none is found.
    """
    session.report("recognising the moments")
    session, optimum = exact_optimum(problem, session, atoms)
    model, sensitivity = session.space.model, optimum.sensitivity
    target = model.quadratic_form(sensitivity.matrix)
    session.report("recognising the design")
    design = exact_design(session, optimum, ONE - target * (Fraction(1) / sensitivity.bound))

    document = {"format": FORMAT, "version": VERSION, **session.statement}
    document |= {"claim": {"gap": "0"}, "design": design}
    if model.dropped:
        document["dropped"] = {
            "terms": [[i, list(map(write_number, c))] for i, c in model.dropped.items()],
            "proof": prove_bound(session, -model.dependence(), ZERO.constant),
        }
    squares = [
        [write_number(weight), list(map(write_number, row))]
        for weight, row in zip(sensitivity.weights, sensitivity.rows, strict=True)
    ]
    document["sensitivity"] = {"squares": squares, "bound": write_number(sensitivity.bound)}
    return document | {"proof": prove_bound(session, target, sensitivity.bound)}

"""The certificate of an optimum in closed form."""

from contextlib import suppress
from fractions import Fraction
from typing import Any

from symdesign.algebra.notation import write_number
from symdesign.certify.closed_form.design import exact_design
from symdesign.certify.closed_form.inequality import prove_bound
from symdesign.certify.closed_form.optimum import Optimum, exact_optimum, many_digits
from symdesign.certify.closed_form.recognition import NoClosedForm
from symdesign.certify.incumbent import Candidate, Session
from symdesign.check.certificate import FORMAT, VERSION
from symdesign.check.polynomial import ONE
from symdesign.problem import Problem


def _certificate(session: Session, optimum: Optimum) -> dict[str, Any]:
    model, sensitivity = session.space.model, optimum.sensitivity
    target = model.quadratic_form(sensitivity.matrix)
    session.report("recognising the design")
    design = exact_design(session, optimum, ONE - target * (Fraction(1) / sensitivity.bound))

    document = {"format": FORMAT, "version": VERSION, **session.statement}
    document |= {"claim": {"gap": "0"}, "design": design}
    if model.dropped:
        document["dropped"] = {
            "terms": [[i, list(map(write_number, c))] for i, c in model.dropped.items()],
            "proof": prove_bound(session, -model.dependence(), Fraction(0)),
        }
    squares = [
        [write_number(weight), list(map(write_number, row))]
        for weight, row in zip(sensitivity.weights, sensitivity.rows, strict=True)
    ]
    document["sensitivity"] = {"squares": squares, "bound": write_number(sensitivity.bound)}
    return document | {"proof": prove_bound(session, target, sensitivity.bound)}


def closed_form(problem: Problem, session: Session, candidate: Candidate) -> dict[str, Any]:
    """A certificate with a gap of 0, still to be checked, from a design that is all but optimal.

    Raises `NoClosedForm` with the reason if none is found.
    """
    session.report("recognising the moments")
    refined, digits = many_digits(session, candidate)
    narrow, optimum = exact_optimum(problem, session, refined, digits, with_atoms=False)
    try:
        return _certificate(narrow, optimum)
    except NoClosedForm:
        # An atom's conjugates may lie in another piece, or outside the region.
        with suppress(NoClosedForm):
            wide, optimum = exact_optimum(problem, session, refined, digits, with_atoms=True)
            if wide.statement.get("field") != narrow.statement.get("field"):
                return _certificate(wide, optimum)
        raise

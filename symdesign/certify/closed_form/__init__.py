"""The certificate of an optimum in closed form."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

from symdesign.certify.claim import Ceiling, Target, assemble
from symdesign.certify.closed_form.design import exact_design
from symdesign.certify.closed_form.inequality import prove_bound
from symdesign.certify.closed_form.optimum import ExactOptimum, exact_optimum, many_digits
from symdesign.certify.closed_form.recognition import NoClosedForm
from symdesign.certify.incumbent import Incumbent, Optimum
from symdesign.check.polynomial import ONE
from symdesign.problem import Problem


def _certificate(best: Incumbent, optimum: ExactOptimum) -> dict[str, Any]:
    model, sensitivity = best.setup.model, optimum.sensitivity
    target, bound = Target(model, sensitivity.weights, sensitivity.rows), sensitivity.bound
    best.report("recognising the design")
    design = exact_design(model, optimum, ONE - target.polynomial * (Fraction(1) / bound))
    setup = best.setup
    if model.exact.dropped:  # in the user's units too
        dependence = prove_bound(best, -model.exact.dependence(), Fraction(0))
        setup = replace(setup, model=replace(model, dependence=dependence))
    ceiling = Ceiling(target, bound, prove_bound(best, target.polynomial, bound))
    return assemble(setup, ceiling, design, {"gap": "0"})


def closed_form(problem: Problem, best: Optimum) -> dict[str, Any]:
    """A certificate with a gap of 0, still to be checked, from a design that is all but optimal.

    Raises `NoClosedForm` with the reason if none is found.
    """
    best.report("recognising the moments")
    refined, digits = many_digits(best.setup, best.proven.candidate)
    narrow, optimum = exact_optimum(problem, best.setup, refined, digits, with_atoms=False)
    try:
        return _certificate(replace(best, setup=narrow), optimum)
    except NoClosedForm:
        # An atom's conjugates may lie in another piece, or outside the region.
        with suppress(NoClosedForm):
            wide, optimum = exact_optimum(problem, best.setup, refined, digits, with_atoms=True)
            if wide.document.get("field") != narrow.document.get("field"):
                return _certificate(replace(best, setup=wide), optimum)
        raise

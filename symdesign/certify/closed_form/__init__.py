"""The certificate of an optimum in closed form."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

from symdesign.certify.claim import Ceiling, Target, assemble, exact_ceiling
from symdesign.certify.closed_form.design import exact_design
from symdesign.certify.closed_form.inequality import prove_bound
from symdesign.certify.closed_form.kinks import kink_sensitivity
from symdesign.certify.closed_form.optimum import (
    ExactOptimum,
    at_level,
    exact_optimum,
    many_digits,
)
from symdesign.certify.closed_form.recognition import NoClosedForm
from symdesign.certify.incumbent import Incumbent, Optimum
from symdesign.check.certificate import read_design
from symdesign.check.criterion import read_criterion
from symdesign.check.extensions.gradient import gradient
from symdesign.check.model import Sensitivity
from symdesign.check.numbers import Interval, exactly
from symdesign.check.polynomial import ONE
from symdesign.problem import Problem


def _proven(best: Incumbent, sensitivity: Sensitivity, design: dict[str, Any]) -> dict[str, Any]:
    """The certificate of a design that attains the sensitivity's bound."""
    setup, model, bound = best.setup, best.setup.model, sensitivity.bound
    target = Target(model, sensitivity.weights, sensitivity.rows)
    if model.exact.dropped:  # in the user's units too
        dependence = prove_bound(best, -model.exact.dependence(), Fraction(0))
        setup = replace(setup, model=replace(model, dependence=dependence))
    ceiling = Ceiling(target, bound, prove_bound(best, target.polynomial, bound))
    return assemble(setup, ceiling, design, {"gap": "0"})


def _certificate(best: Incumbent, optimum: ExactOptimum) -> dict[str, Any]:
    model, sensitivity = best.setup.model, optimum.sensitivity
    form = model.exact.quadratic_form(sensitivity.matrix)
    best.report("recognising the design")
    design = exact_design(model, optimum, ONE - form * (Fraction(1) / sensitivity.bound))
    return _proven(best, sensitivity, design)


def confirmation(best: Optimum, design: dict[str, Any]) -> dict[str, Any]:
    """A certificate with a gap of 0 for a given design, still to be checked.

    Raises `NoClosedForm` with the reason if none is found.
    """
    exact = best.setup.model.exact
    measure, criterion = read_design(design, exact.statement), read_criterion(exact)
    information = exact.information(measure, exactly)
    if isinstance(worth := criterion.worth(information), Interval):
        raise NoClosedForm("the checker can only enclose this criterion's value")
    sensitivity = gradient(criterion, information) or kink_sensitivity(best, measure, information)
    sensitivity = at_level(sensitivity, exact.mean_products(measure, exactly))
    if sensitivity.bound == 0 or exact_ceiling(exact, sensitivity, information) != worth:
        raise NoClosedForm("the design does not attain the sensitivity that was recognised")
    return _proven(best, sensitivity, design)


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

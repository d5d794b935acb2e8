"""The check of a certificate's `enclosure`: the exact optimum, in a box around the stored design.

A certificate without an enclosure needs none of this. `docs/enclosure.md` has the proof.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from symdesign.check import limits
from symdesign.check.design import Measure, Points
from symdesign.check.errors import InvalidCertificate, require
from symdesign.check.extensions.enclosure.atoms import Place
from symdesign.check.extensions.enclosure.cells import Cell, walk
from symdesign.check.extensions.enclosure.implied import VERSION, check_implied
from symdesign.check.extensions.enclosure.inequality import check_gram, check_listed
from symdesign.check.extensions.enclosure.linear import largest, widened
from symdesign.check.extensions.enclosure.optimum import Enclosure as Enclosure
from symdesign.check.extensions.enclosure.stationary import CellModel, krawczyk
from symdesign.check.extensions.fixed import Vector, ends
from symdesign.check.model import Model, Sensitivity
from symdesign.check.numbers import Rounding, known_sign
from symdesign.check.proof import Context
from symdesign.check.reading import read_index, read_object, read_rational

CRITERIA = ("D", "G")  # which have one optimum, by the equivalence theorem
FARTHEST = Fraction(1, 10**40)  # so that the stored design can stand for the optimum when printed


def _distance(
    design: Measure, points: Sequence[Vector], weights: Vector, real: Rounding
) -> Fraction:
    if not isinstance(design, Points) or len(design.points) != len(points):
        raise InvalidCertificate("box", "the design does not list the atoms of the enclosure")
    differences = [exact - stored for exact, stored in zip(weights, design.weights, strict=True)]
    for exact, stored in zip(points, design.points, strict=True):
        if isinstance(stored, tuple):
            differences += [x - y for x, y in zip(exact, stored, strict=True)]
        else:
            triples = zip(exact, stored.centre, stored.radii, strict=True)
            differences += [widened(x - y, real(radius)) for x, y, radius in triples]
    distance = largest(differences, real)
    require(known_sign(distance - FARTHEST) == -1, "box", "the design is not close to the box")
    return ends(distance)[1]


def _shared_places(cell: Cell, found: Mapping[int, tuple[Cell, Place]]) -> Iterator[Place]:
    for atom in cell.shared:
        home, place = found[read_index(atom.index, "a shared atom's index", len(found))]
        same = cell.meaning(atom) == home.meaning(place.atom)
        require(same, "support", "a shared atom differs from the atom that it repeats")
        yield Place(atom, place.unknowns, place.real)


def check_enclosure(
    document: dict[str, Any], model: Model, sensitivity: Sensitivity, design: Measure
) -> Enclosure:
    """Verify an enclosure, once the model's dropped terms and weight have been verified."""
    statement, entry = model.statement, document["enclosure"]
    alone = "rival" not in document and "runs" not in document["claim"]
    require(alone, "format", "an enclosure goes with neither a rival nor 'runs'")
    read_object(entry, "the enclosure", ("digits", "radius", "proof"), ("implied",))
    plain = statement.problem["criterion"]["name"] in CRITERIA and not statement.prior
    require(plain, "format", "an enclosure needs the criterion D or G, and no prior runs")
    real = Rounding(read_index(entry["digits"], "'digits'", limits.INTERVAL_DIGITS + 1, 1))
    radius = read_rational(entry["radius"])
    require(radius > 0, "box", "the radius is not positive")
    region = Context.root(statement)
    if "implied" in entry:
        require(document["version"] >= VERSION, "version", "'implied' needs a later version")
        region = replace(region, statement=check_implied(entry["implied"], statement))
    cells = list(walk(entry["proof"], region))
    indices = sorted(atom.index for cell in cells for atom in cell.atoms)
    require(indices == list(range(len(indices))), "format", "the atoms are not numbered 0, 1, …")
    unknowns = sum(len(atom.centre) for cell in cells for atom in cell.atoms)
    require(unknowns <= limits.UNKNOWNS, "limit", "the box has too many unknowns")

    # The optimality conditions have one zero in the box, and it is a design on the region.
    box = krawczyk([CellModel.of(cell, model, sensitivity, real) for cell in cells], radius, real)
    found: dict[int, tuple[Cell, Place]] = {}
    for cell, places in zip(cells, box.places, strict=True):
        for place in places:
            require(known_sign(place.weight) == 1, "weights", "a weight may not be positive")
            cell.check_inside(place)
            found[place.atom.index] = cell, place

    # At that design p − p_d is nonnegative on every cell, and zero at the atoms alone.
    for cell, places, slack in zip(cells, box.places, box.slacks, strict=True):
        if cell.step["rule"] == "listed":
            check_listed(cell, slack, real)
        else:
            check_gram(cell, [*places, *_shared_places(cell, found)], slack, real)
    atoms = [found[index] for index in indices]
    points = [list(map(place.value, cell.chart)) for cell, place in atoms]
    weights = [place.weight for _, place in atoms]
    return Enclosure(points, weights, radius, _distance(design, points, weights, real))

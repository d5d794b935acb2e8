"""The entries of a plan's runs: the shortest decimals that cost next to nothing."""

from typing import Any

import numpy as np

from symdesign.algebra.notation import write_row
from symdesign.certify.exact_points import pinned_points
from symdesign.criteria.objective import Objective
from symdesign.model.model import Model
from symdesign.region.decimals import MOST_PLACES, nearest_decimals
from symdesign.region.moves import Moves
from symdesign.region.sites import Atoms, Sites

_LOSS = 1e-10  # of efficiency, that short decimals may cost a whole plan
_WORST_LOSS = 1e-6  # that one site may cost if no finer decimals lie in the region, as at a cusp
_UNMOVED = 1e-15  # in a piece's coordinates: what rounding leaves of no move
_LONG_DIGITS = 45  # of a point that no decimals can stand for


def completed(model: Model, moves: Moves, sites: Sites, entries: dict[int, Any]) -> list[Any]:
    """An entry for each site: the one given for its row, or else with all the digits it takes."""
    if rest := [row for row in range(len(sites)) if row not in entries]:
        found = pinned_points(model, moves, sites[np.array(rest)], _LONG_DIGITS)
        entries = entries | dict(zip(rest, found, strict=True))
    return [entries[row] for row in range(len(sites))]


def short_entries(model: Model, moves: Moves, objective: Objective, plan: Atoms) -> list[Any]:
    """The certificate's entries for a plan's sites, in the fewest places that cost little."""
    entries, settled = {}, set()
    features, information = model.features(plan.sites), model.information(plan)
    value, allowed = objective.value(information), objective.degree * _LOSS / len(plan.weights)
    for index, rows, points in model.region.by_piece(plan.sites):
        for places in range(MOST_PLACES + 1 if model.region.pieces[index].movable else 0):
            found = nearest_decimals(moves, index, points, places)
            for position, (point, coordinates) in found.items():
                row = rows[position]
                changed, reached = information, value
                if np.abs(coordinates - points[position]).max() > _UNMOVED:
                    new, old = model.regressors[index](coordinates[None])[0], features[row]
                    changed = changed + plan.weights[row] * (
                        np.outer(new, new) - np.outer(old, old)
                    )
                    reached = objective.value(changed)
                if reached >= value - objective.degree * _WORST_LOSS:
                    entries[row] = write_row(model.statement, point)
                if reached >= value - allowed:
                    settled.add(row)
                    information, value = changed, reached
            left = np.array([row not in settled for row in rows])
            rows, points = rows[left], points[left]
            if not left.any():
                break
    return completed(model, moves, plan.sites, entries)

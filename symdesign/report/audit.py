"""The result of `evaluate`."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

from symdesign.check.design import Points
from symdesign.check.theorem import name_text
from symdesign.report.design import Design
from symdesign.report.page import Block
from symdesign.report.solution import Solution
from symdesign.settings import Stop
from symdesign.wording import counted

Setting: TypeAlias = dict[str, float | str]  # a point, by the factors' names


def _setting_text(setting: Setting) -> str:
    texts = (value if isinstance(value, str) else f"{value:.15g}" for value in setting.values())
    return ", ".join(f"{name_text(n)} = {text}" for n, text in zip(setting, texts, strict=True))


@dataclass(frozen=True, repr=False)
class Audit(Solution):
    """Anyone's design, with proven bounds on its efficiency from both sides.

    It has all that a `Solution` has. Its `design` is the one that was given, with equal rows
    merged and rounding errors mended. The points below come from a search, and are not proven.

    Attributes
    ----------
    optimum
        The best design that was found. The upper bound on the efficiency is measured against it.
    worst_point
        Where the variance of a prediction was found to be largest, by the factors' names.
    worst_variance
        ΦᵀM⁻¹Φ there: for N runs, the variance in units of σ²/N. It is infinite if M is singular.
    next_point
        Where more weight was found to improve the criterion fastest.
    aliased
        Each term that the design cannot tell from a combination of earlier ones, with that
        combination. It is computed exactly, and is empty unless M is singular.

    Examples
    --------
    >>> import symdesign as sd
    >>> audit = sd.evaluate(sd.Problem({"x": (-1, 1)}, model=2), [-1, 1])
    >>> audit.gap_lower, audit.aliased
    (Fraction(1, 1), {'x^2': '1'})
    """

    optimum: Design
    worst_point: Setting = field(hash=False)
    worst_variance: float
    next_point: Setting = field(hash=False)
    aliased: dict[str, str] = field(hash=False)
    # The first so many notes qualify the bounds, and are shown right below them.
    _provisos: int = field(default=0, kw_only=True)

    @property
    def optimal(self) -> bool | None:
        """Whether the design is optimal. None where that is open: ``exact=True`` decides it."""
        return self.verdict.optimal

    @property
    def witness(self) -> tuple[Any, ...] | Design | None:
        """Why the design is not optimal, if ``exact=True`` has refuted it.

        It is a point of the region, in SymPy, at which a little more weight improves the design.
        Where the criterion is not smooth at the design, it may be a better `Design`.
        Under G, better means a larger det M: the two criteria have the same optima.
        """
        checked = self.certificate._checked
        if not (witness := checked.witness):
            return None
        assert isinstance(witness.measure, Points)  # as the search writes it
        design = Design._of(checked.model.statement, witness.measure, self.design._digits, True)
        return design.points[0] if witness.row else replace(design, _exact=False)

    def to_dict(self) -> dict[str, Any]:
        """What `symdesign evaluate --json` prints. Proven numbers are decimal text."""
        content = super().to_dict()
        return content | {
            "gap_lower": content.get("gap_lower", "0"),
            "optimal": self.optimal,
            "witness": self.verdict.to_dict().get("witness"),
            "worst_point": self.worst_point,
            "worst_variance": self.worst_variance if math.isfinite(self.worst_variance) else None,
            "next_point": self.next_point,
            "aliased": self.aliased,
        }

    def _witness_blocks(self) -> list[Block]:
        """A witness that the summary does not spell out."""
        if isinstance(witness := self.witness, Design):
            return ["The better design:", *witness._blocks()]
        if witness and not all(isinstance(entry, str) or entry.is_Rational for entry in witness):
            pairs = zip(map(name_text, self.design.factors), witness, strict=True)
            return [f"The witness is {', '.join(f'{name} = {entry}' for name, entry in pairs)}."]
        return []

    def _findings(self) -> Iterator[str]:
        found, worst = "Found by search, not proven:", _setting_text(self.worst_point)
        if self.aliased:
            equations = "; ".join(f"{term} = {mix}" for term, mix in self.aliased.items())
            yield f"The design is singular. It cannot tell these apart: {equations}."
        if math.isfinite(self.worst_variance):
            yield (
                f"{found} the prediction variance is worst at {worst}, where it is"
                f" {self.worst_variance:.6g}, for {len(self.terms)} terms."
            )
        else:
            yield f"{found} the design is furthest from being able to predict at {worst}."
        yield f"{found} the point most worth adding is {_setting_text(self.next_point)}."

    def _blocks(self) -> list[Block]:
        size = counted(len(self.design), "point")
        if runs := self.certificate._checked.document["claim"].get("runs"):
            size = f"{counted(runs, 'run')} at {size}"
        blocks: list[Block] = [
            self._model_sentence,
            f"The design has {size}, and {self._value_sentence}.",
            f"Proven: {self.verdict.summary}",
            *self.notes[: self._provisos],
            *self._witness_blocks(),
            *self._findings(),
        ]
        if self.stop not in (Stop.REACHED, Stop.INEXACT):
            blocks.append(f"The bounds are not as close as was asked for: {self.stop.value}.")
        return [*blocks, *self.notes[self._provisos :]]

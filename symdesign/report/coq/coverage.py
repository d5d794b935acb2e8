"""How much of a certificate's claim Coq proves, and what it leaves to the Python checker."""

from dataclasses import dataclass

from symdesign.check.certificate import Checked
from symdesign.check.design import Points
from symdesign.check.extensions.criteria.average import AverageVariance
from symdesign.report.coq.evidence import Evidence, find_evidence

CRITERIA = ("D", "G", "A", "I", "c")
MOST_POINTS = 2_000  # beyond these, Coq would spend minutes on the list alone


@dataclass(frozen=True)
class Coverage:
    """With `evidence`, the file has a theorem about the stored design, under the name `theorem`."""

    evidence: Evidence | None
    theorem: str
    left: list[str]


def _obstacle(checked: Checked) -> str:
    """Why Coq has no theorem about the design, if that is plain from the start."""
    name, design = checked.document["problem"]["criterion"]["name"], checked.design
    if name not in CRITERIA:
        return f"Coq takes that step only for {', '.join(CRITERIA)}, and the criterion is {name}"
    if isinstance(design, Points) and not all(isinstance(u, tuple) for u in design.points):
        return "some of the points are known only by a box"
    listed = len(design.points) if isinstance(design, Points) else len(design.plain.points)
    if listed + len(checked.model.statement.prior) > MOST_POINTS:
        return f"there are more than {MOST_POINTS:,} points"
    return "a gap of 1 claims no efficiency" if checked.gap == 1 else ""


def coverage(checked: Checked) -> Coverage:
    """The numbers for Coq's last step, where it has one, and the claims that remain."""
    obstacle = _obstacle(checked)
    evidence, left = None if obstacle else find_evidence(checked), []
    if evidence is None:
        left += [
            "that the design's points lie in the region, and that its weights are a distribution",
            "the last step, from the inequality to the design's efficiency: "
            + (obstacle or "no numbers were found with which Coq could take it"),
        ]
    if checked.enclosure:
        left.append(
            "the enclosure: that a box around the stored design holds the one optimal design. "
            "Coq's theorems are about the stored, rounded design"
        )
    if checked.gap_lower is not None:
        left.append("the upper bound on the design's efficiency, which its rival gives")
    if checked.witness:
        left.append("the witness, which shows that the design is not optimal")
    if isinstance(checked.criterion, AverageVariance):
        left.append("whether the matrix K is the region's mean of the products of the terms")
    if checked.model.dropped and checked.document["problem"]["criterion"]["name"] in ("c", "I"):
        left.append("that the criterion's entries for the dropped terms follow from the others")
    # An enclosure claims more than a gap, so the name of the whole claim is not used for less.
    theorem = "rounded_design_bound" if checked.enclosure else "design_efficiency"
    return Coverage(evidence, theorem, left)

"""DA: log det of the information on several combinations of the coefficients."""

from symdesign.criteria.kind import TRACE, Argument, CriterionKind, Datum
from symdesign.criteria.subset import LogSubset

DA = CriterionKind(
    name="DA",
    objective=lambda model, exact: LogSubset(model, exact.rows),
    argument=Argument(
        r"D$_A$",
        r"\det(AM^{-}A^{\mathsf T})^{-1/s}",
        "Here the $s$ rows of $A$ are the combinations of the coefficients that are of interest, "
        r"and $\varphi(M) = 0$ unless the range of $M$ holds them.",
        r"The matrix $C' = (AM'^{-}A^{\mathsf T})^{-1}$ satisfies $A^{\mathsf T}C'A \preceq M'$, "
        "so the inequality of the arithmetic and geometric means gives "
        rf"$(\det C' \det ANA^{{\mathsf T}})^{{1/s}} \le {TRACE}(NM')/s$.",
        r"@\big/\bigl(s\,(\det ANA^{\mathsf T})^{1/s}\bigr)",
        r"\varphi(M)^s",
    ),
    value_name="log det(AM⁻Aᵀ)",
    value=lambda context, worth: context.minus(context.ln(worth)),
    datum=Datum("contrasts", "[[0, 1, 0], [0, 0, 1]]"),
    may_be_singular=True,
)

"""For each criterion, its worth φ and the argument from tr(NM) ≤ B to a ceiling on that worth."""

from dataclasses import dataclass

from symdesign.check.certificate import Checked
from symdesign.errors import InputError


@dataclass(frozen=True)
class Argument:
    """TeX in which M′ is any design's matrix, and `@` stands for the bound on tr(NM′).

    Attributes
    ----------
    letter
        The criterion's name, as in "D-optimal".
    worth
        The formula of φ(M).
    meaning
        A sentence on what the criterion is for, which defines its data.
    reason
        Why φ(M′) is at most the `ceiling`.
    """

    letter: str
    worth: str
    meaning: str
    reason: str
    ceiling: str


TRACE = r"\operatorname{tr}"

_MEANS = (
    "The eigenvalues of $NM'$ are nonnegative, so the inequality of the arithmetic and geometric "
    rf"means gives $(\det N \det M')^{{1/p}} \le {TRACE}(NM')/p$."
)


def _linear(letter: str, meaning: str) -> Argument:
    return Argument(
        letter,
        rf"1/{TRACE}(KM^{{-}})",
        meaning + r" Here $M^{-}$ is a generalised inverse, and $\varphi(M) = 0$ unless the range "
        "of $M$ holds that of $K$.",
        r"The certificate holds a matrix $U$ with $UKU^{\mathsf T} \preceq N$. By the "
        rf"Cauchy--Schwarz inequality, $({TRACE} KU)^2 \le {TRACE}(KM'^{{-}})\,"
        rf"{TRACE}(UKU^{{\mathsf T}}M')$.",
        rf"@/({TRACE} KU)^2",
    )


ARGUMENTS = {
    "D": Argument(
        "D",
        r"(\det M)^{1/p}",
        "It measures how small the confidence ellipsoid of the coefficients is.",
        _MEANS,
        r"@\big/\bigl(p\,(\det N)^{1/p}\bigr)",
    ),
    "G": Argument(
        "G",
        r"1\big/\max_{\mathcal X} \Phi^{\mathsf T}M^{-1}\Phi",
        "It measures the worst variance of prediction.",
        r"The mean of $\Phi^{\mathsf T}M'^{-1}\Phi$ under the design itself is $p$, so its maximum "
        "is at least $p$.",
        "1/p",
    ),
    "A": _linear("A", "With $K$ the identity, it measures the coefficients' total variance."),
    "I": _linear(
        "I",
        r"With $K$ the certificate's matrix of means of $\Phi\Phi^{\mathsf T}$, it measures the "
        "average variance of prediction.",
    ),
    "c": _linear(
        "c",
        r"With $K = \mathbf{c}\mathbf{c}^{\mathsf T}$, it measures the variance of the "
        r"combination $\mathbf{c}$ of the coefficients.",
    ),
    "E": Argument(
        "E",
        r"\lambda_{\min}(M)",
        "It is the least eigenvalue, and measures the worst variance of a combination of the "
        "coefficients of length~1.",
        rf"Since $M' \succeq \lambda_{{\min}}(M')\,I$, we have $\lambda_{{\min}}(M') {TRACE} N "
        rf"\le {TRACE}(NM')$.",
        rf"@/{TRACE} N",
    ),
    "T": Argument(
        "T",
        rf"{TRACE} M",
        "It is the sum of the eigenvalues.",
        rf"Since $N \succeq I$, we have ${TRACE} M' \le {TRACE}(NM')$.",
        "@",
    ),
    "Ds": Argument(
        r"D$_s$",
        r"\det(K^{\mathsf T}M^{-}K)^{-1/s}",
        "Here $K$ selects the $s$ terms of interest, and the others are a nuisance.",
        r"The matrix $C' = (K^{\mathsf T}M'^{-}K)^{-1}$ satisfies $KC'K^{\mathsf T} \preceq M'$, "
        r"so the inequality of the arithmetic and geometric means gives "
        rf"$(\det C' \det K^{{\mathsf T}}NK)^{{1/s}} \le {TRACE}(NM')/s$.",
        r"@\big/\bigl(s\,(\det K^{\mathsf T}NK)^{1/s}\bigr)",
    ),
    "phi": Argument(
        r"$\varphi_q$",
        rf"\varphi_q(M) = \bigl({TRACE}(M^q)/p\bigr)^{{1/q}}",
        "It is Kiefer's mean of the eigenvalues.",
        r"With $1/q + 1/q' = 1$, H\"older's inequality for matrices gives "
        rf"$p\,\varphi_q(M')\,\varphi_{{q'}}(N) \le {TRACE}(NM')$.",
        r"@\big/\bigl(p\,\varphi_{q'}(N)\bigr)",
    ),
}


def argument_of(checked: Checked) -> Argument:
    """The entry for a certificate's criterion."""
    name = checked.document["problem"]["criterion"]["name"]
    if name not in ARGUMENTS:
        raise InputError(f"the export to LaTeX has no argument for the criterion {name}")
    return ARGUMENTS[name]

"""For each criterion, its worth φ and the argument from tr(NM) ≤ B to a ceiling on that worth."""

from dataclasses import dataclass

from symdesign.check.certificate import Checked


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
    value
        What the checker computes from the design's M.
    own
        How a lower bound on the design's φ(M) follows, if that is not computed itself.
    """

    letter: str
    worth: str
    meaning: str
    reason: str
    ceiling: str
    value: str = r"\varphi(M)"
    own: str = ""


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
        r"Write $K = \sum_k d_k\,u_k u_k^{\mathsf T}$ by Gaussian elimination, and let $N = \sum_k "
        r"c_k\,l_k l_k^{\mathsf T}$ be the certificate's squares. By the Cauchy--Schwarz "
        r"inequality, $S = \sum_k \sqrt{c_k d_k}\,u_k^{\mathsf T}l_k$ satisfies "
        rf"$S^2 \le {TRACE}(KM'^{{-}}) {TRACE}(NM')$.",
        "@/S^2",
    )


ARGUMENTS = {
    "D": Argument(
        "D",
        r"(\det M)^{1/p}",
        "It measures how small the confidence ellipsoid of the coefficients is.",
        _MEANS,
        r"@\big/\bigl(p\,(\det N)^{1/p}\bigr)",
        r"\det M",
    ),
    "G": Argument(
        "G",
        r"1\big/\max_{\mathcal X} v_M",
        r"Here $v_M$ is the variance of prediction $\Phi^{\mathsf T}M^{-1}\Phi$, times a run's "
        "precision if the problem has one.",
        r"For $N = M'^{-1}$ the same integral shows that the mean of $v_{M'}$ under $\mu$ is $p$, "
        "so its maximum is at least $p$.",
        "1/p",
        r"\det M",
        r"If $\theta$ is the least eigenvalue of $NM$, then $\theta\,v_M \le \psi \le B$, and so "
        r"$\varphi(M) \ge \theta/B$.",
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
        rf"Since $N \succeq \lambda_{{\min}}(N)\,I$, we have $\lambda_{{\min}}(N) {TRACE} M' "
        rf"\le {TRACE}(NM')$.",
        r"@/\lambda_{\min}(N)",
    ),
    "Ds": Argument(
        r"D$_s$",
        r"\det(K^{\mathsf T}M^{-}K)^{-1/s}",
        "Here $K$ selects the $s$ terms of interest, and the others are a nuisance.",
        r"The matrix $C' = (K^{\mathsf T}M'^{-}K)^{-1}$ satisfies $KC'K^{\mathsf T} \preceq M'$, "
        r"so the inequality of the arithmetic and geometric means gives "
        rf"$(\det C' \det K^{{\mathsf T}}NK)^{{1/s}} \le {TRACE}(NM')/s$.",
        r"@\big/\bigl(s\,(\det K^{\mathsf T}NK)^{1/s}\bigr)",
        r"\varphi(M)^s",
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
    return ARGUMENTS[checked.document["problem"]["criterion"]["name"]]

"""What the theorem rests on: the certificate, the program that checked it, and the literature."""

from importlib import import_module

from symdesign.check.design import Points
from symdesign.criteria import kind_of
from symdesign.report.latex.formulas import display
from symdesign.report.latex.paper import Paper

HASH_GROUP = 16  # hexadecimal digits between the places where a line may break

KIEFER_WOLFOWITZ = (
    r"J.~Kiefer and J.~Wolfowitz, \emph{The equivalence of two extremum problems} (1960)"
)
KIEFER = r"J.~Kiefer, \emph{General equivalence theory for optimum designs} (1974)"
PUKELSHEIM = r"F.~Pukelsheim, \emph{Optimal Design of Experiments} (1993)"
KRAWCZYK = (
    r"R.~Krawczyk, \emph{Newton-Algorithmen zur Bestimmung von Nullstellen mit Fehlerschranken}"
    " (1969)"
)
MIRANDA = r"C.~Miranda, \emph{Un'osservazione su un teorema di Brouwer} (1940)"
DE_CASTRO = (
    r"Y.~De~Castro, F.~Gamboa, D.~Henrion, R.~Hess and J.-B.~Lasserre, \emph{D-optimal design for "
    "multivariate polynomial regression via the Christoffel function and semidefinite relaxations}"
)


def equivalence_theorem(paper: Paper) -> str:
    """The name of the theorem that characterises the criterion's optimal designs."""
    if kind_of(paper.notation.statement).is_determinant:
        return "the equivalence theorem of Kiefer and Wolfowitz"
    return "Kiefer's general equivalence theorem"


def _theorems(paper: Paper) -> dict[str, str]:
    """The theorems that this certificate needs, each with its source."""
    checked = paper.checked
    is_determinant = kind_of(paper.notation.statement).is_determinant
    theorems = {equivalence_theorem(paper): KIEFER_WOLFOWITZ if is_determinant else KIEFER}
    if not is_determinant:
        theorems["the duality of information functions"] = PUKELSHEIM
    if paper.stored.enclosure:
        theorems["Krawczyk's test"] = KRAWCZYK
    measures = [checked.design, checked.witness and checked.witness.measure]
    if any(isinstance(measure, Points) and measure.enclosed for measure in measures):
        theorems[r"the Poincar\'e--Miranda theorem"] = MIRANDA
    return theorems


def certificate_section(paper: Paper) -> str:
    """Which file holds the proof, and how to verify it."""
    version = import_module("symdesign").__version__  # no stage imports the package above it
    lines = [
        f"The proof is a certificate that has passed the exact checker of symdesign~{version};",
        r"the command \texttt{symdesign verify} repeats the check.",
    ]
    if paper.checked is not paper.stored:
        lines.append(
            r"It stores the design to more digits; \texttt{symdesign export} has checked it again "
            "with the table's."
        )
    if paper.short:
        cited = (f"{name} [{source}]" for name, source in _theorems(paper).items())
        lines.append(f"The theorem rests on {' and on '.join(cited)}.")
    if paper.sha256:
        groups = [paper.sha256[i : i + HASH_GROUP] for i in range(0, len(paper.sha256), HASH_GROUP)]
        digest = r"\allowbreak".join(rf"\texttt{{{group}}}" for group in groups)
        lines += ["The SHA-256 of the certificate's file is", f"% {paper.sha256}"]
        lines.append(f"{digest}." if paper.short else display(f"{digest}."))
    text = "\n".join(lines)
    return paper.section(
        "The certificate", f"{{\\footnotesize {text}\\par}}" if paper.short else text
    )


def references_section(paper: Paper) -> str:
    """The sources of the theorems and of the method."""
    entries = [f"{source}, for {name}." for name, source in _theorems(paper).items()]
    if not paper.checked.witness:
        entries.append(f"{DE_CASTRO}, for bounds of this kind by sums of squares.")
    return paper.section("References", *(rf"\hangindent=2em {entry}" for entry in entries))

"""A certificate as a short paper in LaTeX."""

import re
from collections.abc import Callable
from typing import TypeAlias

from symdesign.check.certificate import Checked
from symdesign.check.theorem import scope
from symdesign.errors import InputError
from symdesign.report.latex.enclosure import enclosure_section
from symdesign.report.latex.paper import Paper
from symdesign.report.latex.problem import problem_section
from symdesign.report.latex.proof import argument_section, identity_section, sensitivity_section
from symdesign.report.latex.result import theorem_section
from symdesign.report.latex.sources import certificate_section, references_section
from symdesign.wording import wrapped

# The sections of each form, in order. One that does not apply to a certificate returns "".
Sections: TypeAlias = tuple[Callable[[Paper], str], ...]
SHORT: Sections = (problem_section, theorem_section, certificate_section)
REFUTATION: Sections = (*SHORT, references_section)
FULL: Sections = (
    problem_section,
    theorem_section,
    enclosure_section,
    sensitivity_section,
    identity_section,
    argument_section,
    certificate_section,
    references_section,
)

LINE = 100  # to TeX a line's end is a space, also after a backslash
PACKAGES = "amsmath,amssymb,booktabs"

_PREAMBLE = rf"""\usepackage[T1]{{fontenc}}
\usepackage{{lmodern,microtype}}
\usepackage[a4paper,margin=28mm]{{geometry}}
\usepackage{{{PACKAGES}}}
\begin{{document}}"""

# A formula is set as a ragged paragraph, so that TeX itself breaks it to fit any page.
_OPENING = r"""\begingroup
\tolerance=9999 \emergencystretch=4em \parindent=0pt \parskip=0.8ex plus 0.3ex
\csname @beginparpenalty\endcsname=10000
\newenvironment{sdformulas}{\begin{list}{}{%
  \leftmargin=4.5em \itemindent=-2.5em \labelwidth=0pt \labelsep=0pt
  \topsep=0.3ex \partopsep=0pt \parsep=0pt \itemsep=0.6ex}%
  \raggedright \advance\baselineskip by 0.6ex \binoppenalty=1000 \relpenalty=500 }{\end{list}}"""


def to_latex(
    checked: Checked, *, fragment: bool = False, short: bool = False, sha256: str | None = None
) -> str:
    r"""The problem, the theorem and its proof, as a document for pdflatex.

    Parameters
    ----------
    checked
        A certificate that has passed the checker.
    fragment
        Leave out the preamble and the title, for ``\input``.
    short
        Give only the problem, the design, the theorem and the certificate's digest.
    sha256
        The digest of the certificate's file, to which the text refers for what it does not print.
    """
    if sha256 is not None and not re.fullmatch("[0-9a-fA-F]{64}", sha256):
        raise InputError("sha256 must be 64 hexadecimal digits")
    paper = Paper(checked, sha256, short)
    form = SHORT if short else REFUTATION if checked.witness else FULL
    sections = [wrapped(text, LINE) for section in form if (text := section(paper))]
    body = "\n\n".join([_OPENING, *sections, r"\endgroup"])
    if fragment:
        return f"% Needs \\usepackage{{{PACKAGES}}}.\n{body}\n"
    opening = f"\\documentclass[{10 if short else 11}pt]{{article}}\n{_PREAMBLE}"
    heading = "" if short else f"\\begin{{center}}\\Large {_title(paper)}\\end{{center}}\n"
    return f"{opening}\n{heading}{body}\n\\end{{document}}\n"


def _title(paper: Paper) -> str:
    checked, letter = paper.stored, paper.argument.letter
    if checked.witness and not scope(checked):
        return f"A design that is not {letter}-optimal"
    if (checked.gap == 0 or checked.enclosure) and not scope(checked):
        return f"A proof of {letter}-optimality"
    return f"A design with a proven {letter}-efficiency"

"""Sphinx settings. Build with `sphinx-build -W docs docs/_build`."""

import symdesign

project = "symdesign"
release = symdesign.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4  # so that links to headings are the same here and in the repository

_FOREIGN = "Mapping, BaseException, Enum, Function, Application, Expr, Basic, EvalfMixin, Printable"
autodoc_default_options = {"members": True, "inherited-members": _FOREIGN}
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings say what each parameter takes
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]  # allows "points, weights"
default_role = "code"

html_show_copyright = False
html_theme_options = {"page_width": "1100px", "description": "Optimal designs, with proofs"}


def _without_constructor(_app, what, name, _target, _options, _signature, _returns):
    """Results are made by the library, so their constructors are no part of the interface."""
    is_input = name.rpartition(".")[2] in (
        "Problem",
        "Range",
        "Levels",
        "Categories",
        "Certificate",
        "count",
    )
    return ("", None) if what == "class" and not is_input else None


def _without_type(_app, what, _name, _target, _options, lines):
    """Napoleon reads what comes before a property's first colon as its type: give it none."""
    if what == "property" and lines:
        lines[0] = f": {lines[0]}"


def setup(app):
    app.connect("autodoc-process-signature", _without_constructor)
    app.connect("autodoc-process-docstring", _without_type, priority=0)

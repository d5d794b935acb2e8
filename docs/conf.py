"""Sphinx settings. Build with `sphinx-build -W docs docs/_build`."""

import symdesign

project = "symdesign"
release = symdesign.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4  # so that links to headings are the same here and in the repository

autodoc_default_options = {"members": True, "inherited-members": "Mapping, BaseException, Enum"}
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings say what each parameter takes
napoleon_custom_sections = [("Attributes", "params_style")]  # allows "points, weights"
default_role = "code"

html_show_copyright = False
html_theme_options = {"page_width": "1100px", "description": "Optimal designs, with proofs"}


def _without_private_fields(_app, what, _name, target, _options, _signature, _returns):
    """Results are made by the library, so their constructors are no part of the interface."""
    fields = getattr(target, "__dataclass_fields__", None)
    is_result = what == "class" and fields and "Parameters" not in (target.__doc__ or "")
    return ("", None) if is_result and any(name[0] == "_" for name in fields) else None


def setup(app):
    app.connect("autodoc-process-signature", _without_private_fields)

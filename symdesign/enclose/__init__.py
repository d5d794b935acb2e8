"""The exact inequality at an optimum that has no closed form, by enclosing it in a tiny box."""

from symdesign.enclose.section import enclose

__all__ = ["enclose"]

"""Proofs with a gap of 0: in closed form where there is one, else by an enclosure."""

from symdesign.exact.dispatch import solve_exactly

__all__ = ["solve_exactly"]

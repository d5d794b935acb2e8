"""Refine: few atoms, and as many digits as are asked for."""

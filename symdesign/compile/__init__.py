"""Compile: exact polynomials in charts of the region, and their images in floating point."""

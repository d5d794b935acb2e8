"""Ceilings on a region that is too large to divide, from the ranges and inequalities around it."""

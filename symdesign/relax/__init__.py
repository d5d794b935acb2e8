"""Relax: moment relaxations in node coordinates, and their solvers."""

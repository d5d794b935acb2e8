"""The first stage: from SymPy expressions, problem files and tables to an exact `Problem`."""

from symdesign.state.criteria import Criterion
from symdesign.state.factors import Categories, Factor, Levels, Range
from symdesign.state.problem import Problem, matches, stated_problem, statement_of
from symdesign.state.problem_file import example_text, examples
from symdesign.state.tables import Table, read_table

__all__ = [
    "Categories",
    "Criterion",
    "Factor",
    "Levels",
    "Problem",
    "Range",
    "Table",
    "example_text",
    "examples",
    "matches",
    "read_table",
    "stated_problem",
    "statement_of",
]

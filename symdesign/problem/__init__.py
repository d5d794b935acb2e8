"""From SymPy expressions, problem files and tables to an exact `Problem`."""

from symdesign.problem.criteria import Criterion
from symdesign.problem.factors import Categories, Factor, Levels, Range
from symdesign.problem.problem import Problem, matches, stated_problem, statement_of
from symdesign.problem.problem_file import example_text, examples
from symdesign.problem.tables import Table, read_table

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

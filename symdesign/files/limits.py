"""Limits on input: above what experiments need, and low enough that a refusal is prompt."""

from dataclasses import dataclass

from symdesign.errors import InputError


@dataclass(frozen=True)
class Limit:
    """The most that an amount may be, and what a message calls that amount."""

    most: int
    what: str

    def enforce(self, amount: float) -> None:
        """Refuse the input if `amount` is above the limit."""
        if amount > self.most:
            raise InputError(f"{self.what} is above the limit of {self.most:,}")


PROBLEM_BYTES = Limit(1_000_000, "the file's size in bytes")
FACTORS = Limit(100, "the number of factors")
NAME_LENGTH = Limit(200, "the length of a name")
LEVELS = Limit(10_000, "the number of levels")
TOTAL_LEVELS = Limit(30_000, "the number of all factors' levels")
CATEGORIES = Limit(400, "the number of all factors' categories")
CONSTRAINTS = Limit(1_000, "the number of constraints")
CASES = Limit(1_023, "the number of cases into which abs, min and max divide one constraint")
TERMS = Limit(2_000, "the number of terms")
STRICT_SETTINGS = Limit(200_000, "the number of settings that '<', '>' or '!=' must be tried at")
LIST = Limit(10_000, "the length of the list")

DEGREE = Limit(200, "the degree")
NESTING = Limit(50, "the depth of nesting")
PARTS = Limit(20_000, "the number of the formula's parts")
TOTAL_PARTS = Limit(200_000, "the number of all formulas' parts")
MONOMIALS = Limit(50_000, "the number of monomials, once expanded,")
TOTAL_MONOMIALS = Limit(5_000_000, "the count of all monomials")

DIGITS = Limit(1_000, "the count of a number's digits")
DECIMAL_EXPONENT = Limit(1_000, "the size of a decimal exponent")
# Numerator and denominator together, so that the checker can read the number back.
COMPUTED_DIGITS = Limit(3_500, "the count of digits in a computed number")
# SymPy tries to factor what stands under a root, and fails past the range of a double.
RADICAND_DIGITS = Limit(300, "the count of digits under the roots")
FIELD_DEGREE = Limit(16, "the degree of the numbers' field")
ROOT_INDEX = Limit(FIELD_DEGREE.most, "the index of a root")
IRRATIONALS = Limit(200, "the count of distinct roots")
# The cosine of kπ/n has a degree above the field's for every larger n.
ANGLE_DENOMINATOR = Limit(60, "the denominator of an angle")

TABLE_BYTES = Limit(100_000_000, "the file's size in bytes")
WORKBOOK_BYTES = Limit(TABLE_BYTES.most, "the workbook's unpacked size in bytes")
# A spreadsheet's own limits: a file may hold its very last row merely because that is formatted.
ROWS = Limit(1_048_576, "the number of rows")
COLUMNS = Limit(16_384, "the number of columns")
ROW_LENGTH = Limit(2_000_000, "the length of a row, in characters,")
CELLS = Limit(20_000_000, "the number of cells")
# A certificate can state no more runs, and no weights that are much longer.
COUNTED_RUNS = Limit(999_999_999, "the sum of the counts")
WEIGHT_DIGITS = Limit(1_000, "the count of digits in the weights' common denominator")

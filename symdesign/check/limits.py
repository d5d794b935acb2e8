"""How large a certificate may be. Certificates come from strangers."""

FILE_BYTES = 200_000_000
JSON_VALUES = 20_000_000  # with a list or an object counted thrice: about 1.5 GB once read
NUMBER_CHARACTERS = 4_000  # Python refuses to read integers past 4,300 digits
DECIMAL_EXPONENT = 4_000
INTEGER_BITS = 1_000_000  # of any intermediate coefficient
FIELD_DEGREE = 16
FIELD_BITS = 32_768  # to which α is refined before a sign counts as unknown
VARIABLES = 500
TERMS = 2_000
DEGREE = 1_000  # of any intermediate polynomial; an exponent must fit in 16 bits
PRODUCT_WORK = 10_000_000  # one product of polynomials, in multiplications of short integers
PRODUCT_MONOMIALS = 1_000_000
GRAM_WORK = 130_000_000  # squares times their length squared: 500 of 500 terms
CONSTRAINTS = 5_000
SUM_FACTORS = 100  # inequalities that multiply one sum of squares
NESTING = 120  # of expressions and of proofs
FINITE_POINTS = 1_000_000
ROW_VALUES = 50_000_000  # in one list of points, with a value for each category: 400 MB
ROW_BITS = 700_000_000  # of those values: as many as the largest file could write out in full
INTERVAL_DIGITS = 5_000
INTERVAL_EXPONENT = 300_000  # of an end that becomes a fraction: about INTEGER_BITS
MATRIX_INTERVALS = 1_000_000  # in one matrix of an enclosure, at 100 digits: about 400 MB

# Multiplications of short integers that any certificate may ask for, and more for each byte.
WORK = (20_000_000, 200)
PROBLEM_WORK = (5_000_000, 20)  # to expand the problem's expressions
ROOT_WORK = (20_000_000, 10_000)  # for an enclosure or an extension: few numbers, cubic work

# To compare the K of the criterion I with the region's: for any K, and more for each entry.
MOMENT_WORK = (80_000_000, 2_000)

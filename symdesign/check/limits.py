"""How large a certificate may be. Certificates come from strangers."""

FILE_BYTES = 200_000_000
JSON_VALUES = 20_000_000  # with a list or an object counted thrice: about 1.5 GB once read
NUMBER_CHARACTERS = 4_000  # Python refuses to read integers past 4,300 digits
DECIMAL_EXPONENT = 4_000
INTEGER_BITS = 1_000_000  # of any intermediate coefficient
FIELD_DEGREE = 16
FIELD_BITS = 32_768  # to which α is refined before a sign counts as unknown
FIELD_POLYNOMIAL_BITS = 131_072  # of a coefficient, times the square of the degree
FIELD_INTERVAL_BITS = 4_096  # of an end, times the degree
VARIABLES = 500
TERMS = 2_000
DEGREE = 1_000  # of any intermediate polynomial; an exponent must fit in 16 bits
PRODUCT_WORK = 30_000_000  # of one product of polynomials, in the units of `budget`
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
UNKNOWNS = 2_000  # of an enclosure's box or identity; also the monomials of one of its lists
MATRIX_INTERVALS = 1_000_000  # in one product of matrices, at 100 digits: about 400 MB

# Work, in the units of `budget`.
WORK = 35_000_000  # for any file: 3 to 4 seconds
# Each byte past a size adds so much. Enclosures of 100 to 200 kB do the most work for their size.
WORK_PER_BYTE = ((100_000, 5_000), (200_000, 500))
WORK_MARGIN = 2  # that our own files keep, so that a later checker may count differently
ENCLOSURE_WORK = 600_000_000  # of that, for an enclosure: about a minute
EXPANSION_WORK = 40_000_000  # of that, for the constraints and terms, which all stay in memory
PRINTING_WORK = 30_000_000  # for the theorem's text, which shows few rows
HELD_WORDS = 15_000_000  # in one list of polynomials, or one table of values: about 1 GB

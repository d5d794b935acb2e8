"""Numbers, polynomials and linear algebra: exact, in fixed point, and in doubles."""

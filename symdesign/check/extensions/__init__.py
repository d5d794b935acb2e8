"""The parts of the checker that only some certificates need.

field             numbers of a field Q(α)
enclosed_points   points on curved equalities
families          designs whose points lie outside the field
criteria          all but D, with `spectrum` for eigenvalues and `moments` for the K of I
enclosure         the exact optimum, in a box
counts            the condition `atleast`, and the rule `tally`
cholesky          a faster last step, for more than 125 terms
grids             a faster evaluation, for more than 1,000 combinations of settings
unicode           names beyond ASCII, and outputs that lack Greek
"""

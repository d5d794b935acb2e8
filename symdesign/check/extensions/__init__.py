"""The parts of the checker that only some certificates need.

field             numbers of a field Q(α)
enclosed_points   points on curved equalities
families          designs whose points lie outside the field
criteria          all but D, with `spectrum` for eigenvalues and `moments` for the K of I
enclosure         the exact optimum, in a box
grids             a faster evaluation, for more than 1,000 combinations of settings
unicode           names beyond ASCII, and outputs that lack Greek
"""

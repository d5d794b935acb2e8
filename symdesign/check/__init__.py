"""The checker: exact, on the standard library alone, and blind to how a certificate was found.

`certificate.check` is the whole check, and `theorem.theorem` says what it has proven.
`limits` and `budget` bound what a file may ask for.
"""

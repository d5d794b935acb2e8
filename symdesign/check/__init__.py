"""The checker: exact, on the standard library alone, and blind to how a certificate was found.

The files of this folder are its kernel. They check a certificate of the criterion D with rational
data, and print its theorem. A file of `extensions` is loaded only if a certificate needs it.

Start at `certificate`, which reads the problem (`statement`), the `design`, the matrices (`model`),
the `proof` and the last step (`criterion`). The other files do arithmetic, read and print.
"""

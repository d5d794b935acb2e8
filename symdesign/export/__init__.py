"""A checked certificate for other readers: as identities, in LaTeX, in Coq, with its checker."""

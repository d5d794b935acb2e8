"""Recover: from moments, or from nothing, to atoms and weights in doubles."""

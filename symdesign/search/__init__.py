"""Designs and plans in doubles, and Newton's method for more digits. Nothing here is proven."""

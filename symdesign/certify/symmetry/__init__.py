"""A problem's symmetries, and what they say of its optimum."""

"""Drive: the one loop that ties the stages together, and keeps the best that it has proven."""

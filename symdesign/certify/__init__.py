"""From a design to its certificate: sums of squares, cells, closed forms and enclosures."""

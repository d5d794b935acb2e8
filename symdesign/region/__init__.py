"""Where runs may lie: the region, its pieces, and the steps of a proof that lead to each."""

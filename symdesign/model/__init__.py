"""What a run tells: the model's terms on the region, in a basis that doubles can work with."""

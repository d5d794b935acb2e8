"""What users get back: immutable values, each made from a certificate that has passed."""

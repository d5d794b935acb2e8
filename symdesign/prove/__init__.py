"""Prove: from numerical solutions to the exact steps of a certificate."""

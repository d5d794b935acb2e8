"""What users get back: results that are read from a checked certificate, pictures and exports."""

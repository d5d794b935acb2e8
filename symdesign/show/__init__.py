"""Show: tables, pictures and files."""

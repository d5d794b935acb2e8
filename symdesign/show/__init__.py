"""Show: results as text, HTML, TeX, tables and files."""

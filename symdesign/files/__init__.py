"""What users hand in and get back: text, tables and workbooks, read and written with care."""

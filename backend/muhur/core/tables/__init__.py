"""Importing and exporting tables, such as CSV files and workbooks."""

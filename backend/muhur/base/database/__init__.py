"""Transactions, migrations and the query shapes that work alike on SQLite and PostgreSQL."""

"""Secrets that the service must read again, stored encrypted with a key that is not in the database."""

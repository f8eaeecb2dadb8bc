"""Expense claims: a sample desk, which the tests add to a copy of the service."""

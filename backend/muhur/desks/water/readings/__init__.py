"""Meter readings that citizens send as photos."""

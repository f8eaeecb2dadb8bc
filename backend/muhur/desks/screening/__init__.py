"""Screening events and card payments by rules."""

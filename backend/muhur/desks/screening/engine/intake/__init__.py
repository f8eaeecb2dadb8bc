"""Deciding on an event or a payment as it arrives."""

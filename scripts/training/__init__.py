"""Trains the meter reader's networks, when run as `python -m scripts.training`."""

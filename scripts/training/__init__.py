"""Trains the meter reader's networks. Run as `python -m scripts.training`."""

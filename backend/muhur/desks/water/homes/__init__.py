"""Enrolled homes, their meters and the history of each meter's index."""

"""The people whom the desks decide about."""

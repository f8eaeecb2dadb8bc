"""Each person's risk profile, made of the signals that desks give, and temporary blocks."""

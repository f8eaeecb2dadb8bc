"""The water desk in figures, each with the rows behind it."""

"""A running installation with sample data, for `muhur demo`."""

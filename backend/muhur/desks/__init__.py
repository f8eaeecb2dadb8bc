"""The desks, each of which takes one kind of evidence to a decision."""

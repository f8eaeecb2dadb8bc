"""Whether an event or a payment turned out to be fraud."""

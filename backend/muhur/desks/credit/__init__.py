"""Credit scores, worked out each night from a bank's records."""

"""A citizen's deposit in the vault."""

"""The admin's work: staff accounts, their roles on the chain, and the contracts' terms."""

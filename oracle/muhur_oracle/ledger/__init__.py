"""The ledger's format and Merkle tree, and the verifier that checks an export against the chain."""

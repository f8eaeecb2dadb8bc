"""Decisions, policy versions, and the Merkle tree that seals them on the chain."""

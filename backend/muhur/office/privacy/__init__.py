"""Telling a citizen what the chain shows for ever, and giving them a copy of what is held about them."""

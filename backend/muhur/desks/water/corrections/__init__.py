"""Putting right what staff typed, and citizens' objections to it."""

"""Puts every desk under load while processes, the database and the chain fail, and checks that nothing is lost."""

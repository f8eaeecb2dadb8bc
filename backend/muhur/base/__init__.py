"""The bottom layer: the database, settings, the clock and the types that every feature is made of."""

"""The named lists that rules read: their items, with who added each, its note and its expiry."""

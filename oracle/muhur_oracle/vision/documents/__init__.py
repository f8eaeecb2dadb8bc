"""Reads Turkish tax certificates and travel agency licences. `reader.read_document` is the way in."""

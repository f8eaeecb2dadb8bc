"""Mühür's readers, judges, ledger format, verifier and chain clients. It needs no server and no database."""

"""Ledger entries for what people do on the chain with their own wallets."""

"""Contract accounts, which passkeys hold in place of a wallet."""

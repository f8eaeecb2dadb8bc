"""What every feature stands on: people, the chain, the ledger, pages, sign-in and tables."""

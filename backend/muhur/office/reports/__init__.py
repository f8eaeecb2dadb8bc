"""Reports on how rules and merchants perform."""

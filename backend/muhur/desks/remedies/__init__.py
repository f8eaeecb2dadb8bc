"""Appeals against penalties, and the replacement of lost wallets."""

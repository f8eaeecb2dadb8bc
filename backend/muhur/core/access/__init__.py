"""Who a visitor is and what they may do: sign-in, API keys, guards and rate limits."""

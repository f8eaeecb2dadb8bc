"""Messages to people, and webhooks to programs."""

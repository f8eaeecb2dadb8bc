"""Who has used each card, device, IP address and counted `meta` value, once for each person and not for each event."""

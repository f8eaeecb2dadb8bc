"""Who is linked to whom by a card, a device, an IP address or a counted `meta` value, and a page for each value."""

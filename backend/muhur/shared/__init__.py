"""What desks use together: cases, deeds, risk profiles, policy changes and messages."""

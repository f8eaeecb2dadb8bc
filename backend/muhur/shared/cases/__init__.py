"""Cases that staff work on, each over one person's decisions."""

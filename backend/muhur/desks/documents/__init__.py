"""Applications of travel agencies, and their company documents."""

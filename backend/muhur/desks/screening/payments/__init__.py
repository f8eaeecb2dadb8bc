"""The API and pages for card payments."""

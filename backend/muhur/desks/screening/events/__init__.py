"""The API and pages for service events."""

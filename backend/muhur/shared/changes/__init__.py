"""Editing a policy: drafts, approval by a second person, history and rollback."""

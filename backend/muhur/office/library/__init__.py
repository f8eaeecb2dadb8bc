"""Ready rules, which an analyst takes as drafts."""

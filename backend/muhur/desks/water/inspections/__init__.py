"""Planning visits to homes, and the verdicts that inspectors give."""

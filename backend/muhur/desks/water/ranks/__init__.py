"""The order in which to visit homes, with the reasons for each."""

"""The commands of `muhur`."""

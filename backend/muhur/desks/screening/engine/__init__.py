"""The rules that events and payments share."""

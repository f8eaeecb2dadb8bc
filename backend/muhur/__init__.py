"""Mühür's service and its `muhur` command, in six layers whose imports go down only."""

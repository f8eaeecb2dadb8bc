"""The public name of the `muhur` command's entry point."""

from muhur.runtime.cli.main import app, main

__all__ = ["app", "main"]

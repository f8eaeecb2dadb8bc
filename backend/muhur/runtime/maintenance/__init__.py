"""Backups, health checks and metrics for whoever operates an installation."""

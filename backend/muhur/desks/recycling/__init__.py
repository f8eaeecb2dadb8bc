"""Recycling declarations, their rewards and bans."""

"""Erasing a person while every proof still holds."""

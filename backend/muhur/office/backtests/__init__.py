"""Trying a policy on the past before it is put in force."""

"""The API and pages with which analysts edit rules, lists and actions."""

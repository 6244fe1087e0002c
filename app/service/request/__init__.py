"""Validates a request and resolves the names in it."""

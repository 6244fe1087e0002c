"""The sections that measure a running service."""

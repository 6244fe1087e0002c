"""Summaries, status codes and examples for the OpenAPI schema. The schemas themselves are derived from types."""

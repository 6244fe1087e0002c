"""Trees that share the links' capacity. `search.py` is the entry point."""

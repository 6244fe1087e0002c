"""Reads topologies. `files` and `documents` are the entry points; `formats` and `systems` hold a reader each."""

"""From bytes to values: encodings, JSON and XML text, numbers, units and size limits."""

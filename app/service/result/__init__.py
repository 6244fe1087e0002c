"""From a solver's outcome to a verified result."""

"""General file formats: a module for each."""

"""The methods of published papers, grouped by problem. Each method is a module with a `solve` function.

`sources.py` has the papers and `parameters.py` the settings. docs/published-methods.md says how each paper is read.
"""

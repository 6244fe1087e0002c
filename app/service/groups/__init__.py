"""Groups: trees that reserve bandwidth on a stored topology, and that follow its changes.

Nothing is stored here. `admission`, `repair` and `reoptimisation` change a `GroupRegistry`, which the store commits.
"""

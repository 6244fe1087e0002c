"""Groups: trees that reserve bandwidth on a stored topology, and that follow its changes.

Nothing here stores anything. `admission`, `repair` and `reoptimisation` change a `Ledger`, and the store commits that.
"""

"""Groups in Redis. `records` has the layout, `writer` changes it, and `reader` serves reads and events."""

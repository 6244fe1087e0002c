"""From the nodes and links that a reader found to a `Topology`."""

"""The compiled loops of controller placement. A site is a position among the candidates, not a node."""

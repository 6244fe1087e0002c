"""Disjoint paths and local search for protected pairs."""

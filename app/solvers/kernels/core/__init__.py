"""Graphs, heaps, shortest paths and other basic data structures and algorithms."""

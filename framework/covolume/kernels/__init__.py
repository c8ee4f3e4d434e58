"""Traces plain Python into a graph, differentiates the graph, and compiles it."""

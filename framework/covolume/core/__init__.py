"""The interfaces and plain values that every other package shares. Nothing here solves anything."""

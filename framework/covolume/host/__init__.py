"""Finds plugins, and makes what they provide."""

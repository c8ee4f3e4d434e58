"""Draws plain frames. Matplotlib is imported when something is drawn."""

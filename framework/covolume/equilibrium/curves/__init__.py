"""Curves of phase equilibrium, all followed by one continuation method."""

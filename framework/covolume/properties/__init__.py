"""A model bound to components and values, with its volume roots and single-phase properties."""

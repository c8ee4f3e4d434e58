"""Phase equilibria: stability, flash, saturation and critical points, and the curves through them."""

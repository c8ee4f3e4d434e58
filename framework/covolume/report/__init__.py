"""HTML reports, and exports to CSV, Excel and LaTeX."""

"""Expression graphs, straight-line programs and truncated power series."""

"""What is plotted: derived series, and the choice of each one's unit."""

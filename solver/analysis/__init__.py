"""What follows from a solution: moments, forecasts, welfare and accuracy."""

"""The values that a file written for estimation offers. Nothing is estimated."""

"""Questions that take many solutions or many paths to answer."""

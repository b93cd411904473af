"""Where a scenario's model comes from: a bundled name, or a text with its other files."""

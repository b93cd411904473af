"""From a file's text to its statements, and to the values that they assign."""

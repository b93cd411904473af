"""Read the text of a .mod file into statements, and compute the values that they assign."""

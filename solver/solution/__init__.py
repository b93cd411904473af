"""The objects that put users' verbs on the mathematics."""

"""Panel components, and in `session` the state of the tab that they show."""

"""Settings, the scenario that holds them all, and its URL and file forms."""

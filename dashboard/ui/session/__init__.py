"""One tab's state and work. Nothing here knows of Panel."""

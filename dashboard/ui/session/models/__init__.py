"""The user's own models in a tab: their files, their storage, and the order of their sliders."""

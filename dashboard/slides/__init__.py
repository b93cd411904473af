"""A slide: a setting with its words, and any cards, controls and question chosen for it."""

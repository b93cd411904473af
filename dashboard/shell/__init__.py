"""The frame around every page, and what keeps one browser tab up to date."""

"""The equations at rest, and the search for their solution."""

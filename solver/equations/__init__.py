"""The model block as equations with one lead and one lag."""

"""The controls of a model's parameters: their labels, ranges and order."""

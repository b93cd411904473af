"""A tab's slides: the list, editing one, computing the next ahead, and publishing."""

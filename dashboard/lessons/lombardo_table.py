"""The numbers that Lombardo (2010) prints in his Table 1, by scheme and order."""

TABLE_1: dict[tuple[str, int | None], dict[str, float]] = {
    ("exact", None): {"k": 0.9898, "c": 9.4294},
    ("tp", 2): {"k": 0.9231, "c": 8.7940},
    ("ls", 2): {"k": 0.9231, "c": 8.7940},
    ("np", 2): {"k": 0.9024, "c": 8.5966},
    ("np", 3): {"k": 1.0122, "c": 9.6425},
    ("np", 4): {"k": float("-inf"), "c": float("-inf")},
}

"""The small models in `cases`, with changes to their text."""

from pathlib import Path

import solver

CASES = Path(__file__).parent / "cases"


def case(name, *changes, files=None):
    """Parse `cases/<name>.mod` after each (old, new) replacement, all of which must apply."""
    text = (CASES / f"{name}.mod").read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return solver.parse(text, files=files)

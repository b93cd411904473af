"""Checks of the arguments that users give."""

from numbers import Integral

from solver.errors import ModelError


def whole_number(value: object, what: str, least: int) -> int:
    """Return `value` as an int, or raise `ModelError` naming it as `what`."""
    if isinstance(value, bool) or not isinstance(value, int | Integral) or int(value) < least:
        raise ModelError(f"{what} must be a whole number, {least} or more, not {value!r}.")
    return int(value)

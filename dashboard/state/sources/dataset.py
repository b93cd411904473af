"""The user's data, which a scenario holds as one JSON text."""

import json
import math
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import solver
from dashboard.state import limits
from dashboard.state.settings import Setting, SettingError, quoted

if TYPE_CHECKING:
    import pandas as pd

DATA_KEY = "data.table"
FILE_NAME = re.compile(r"(?i)\.(csv|tsv|xlsx?|xlsm)$")
PER_YEAR = {"Y": 1, "Q": 4, "M": 12}


@dataclass(frozen=True, eq=False)
class Dataset:
    """`per_year` is the number of observations in a year, if the dates tell it."""

    name: str
    frame: "pd.DataFrame"
    per_year: int | None


def is_of_data(key: str) -> bool:
    """Return whether a setting is the data, or a choice about it."""
    return key.startswith("data.")


def from_file(name: str, content: bytes) -> str:
    """Read a file, and return the text that a scenario holds. Raises `SettingError`."""
    try:
        frame = solver.read_data(content)
    except solver.SolverError as error:
        reason = re.sub(r" \(or give `\w+=`\)", "", str(error))
        raise SettingError(f"{quoted(name)} cannot be read as data. {reason}") from None
    columns = {
        str(column)[:80].replace(",", " "): [x if math.isfinite(x) else None for x in values]
        for column, values in frame.to_dict("list").items()
    }
    frequency = (getattr(frame.index, "freqstr", None) or "")[:1]
    dates = frame.index.astype(str).tolist() if frame.index.name else None
    held = {"name": name[-80:], "frequency": frequency, "dates": dates, "columns": columns}
    text = json.dumps(held, separators=(",", ":"))
    if len(text) > limits.current().upload:
        raise SettingError(
            f"{quoted(name)} has {frame.size:,} numbers, which take more than this server's limit "
            f"of {limits.current().upload:,} characters. Keep only the series that you need."
        )
    dataset(text)
    return text


@lru_cache(maxsize=8)
def dataset(text: str) -> Dataset:
    """Read what `from_file` wrote. Raises `SettingError`."""
    import pandas as pd

    try:
        held = json.loads(text)
        frame = pd.DataFrame(held["columns"], dtype=float)
        if (frequency := held["frequency"]) in PER_YEAR:
            frame.index = pd.PeriodIndex(held["dates"], freq=frequency, name="date")
        elif held["dates"]:
            frame.index = pd.DatetimeIndex(held["dates"], name="date")
        "".join([held["name"], *frame.columns]).encode()
        if frame.empty or frame.index.has_duplicates or frame.index.hasnans:
            raise ValueError("no series")
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        raise SettingError("The data is damaged. Drop its file on the page again.") from None
    return Dataset(held["name"], frame, PER_YEAR.get(frequency))


class DataSetting(Setting):
    """The data itself, which has no control: it comes from a file."""

    def check(self, value: Any, scenario: object) -> str:
        if not isinstance(value, str) or len(value) > limits.current().upload:
            raise self.refuse(value, "data from a file")
        if value:
            dataset(value)
        return value


DATA = DataSetting(DATA_KEY, "Data", "", group=None)

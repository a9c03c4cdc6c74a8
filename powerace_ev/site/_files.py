"""A site's tables as they are written."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from powerace_ev._files._output import Files

_DECIMALS = 9  # Drops the dust that rounding leaves where a car does not charge.


def file_names(tables: Iterable[str]) -> list[str]:
    return [f"{name}.csv" for name in tables]


def csv_files(result: object, tables: Iterable[str]) -> Files:
    """The result's attributes of these names."""
    return {f"{name}.csv": _plain(getattr(result, name)) for name in tables}


def _plain(table: pd.DataFrame) -> pd.DataFrame:
    table = table.round(dict.fromkeys(table.select_dtypes("float"), _DECIMALS))
    if "time_utc" in table:  # Schedules repeat each step many times, so spell it once.
        codes, steps = pd.factorize(table["time_utc"].dt.tz_localize(None))
        spelt = np.datetime_as_string(steps.to_numpy(), "s", "UTC")
        table["time_utc"] = pd.Categorical.from_codes(codes, pd.Index(spelt))
    return table

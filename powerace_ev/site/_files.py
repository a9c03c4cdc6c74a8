"""Write the results of a site."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from powerace_ev._output import result_folder, write_csv

PAGE = "report.html"
_DECIMALS = 9  # Drops the dust that rounding leaves where a car does not charge.


def file_names(tables: Iterable[str]) -> list[str]:
    return [*(f"{name}.csv" for name in tables), PAGE]


def save(
    result: Any, tables: Iterable[str], folder: Path, *, overwrite: bool, page: str | None = None
) -> None:
    with result_folder(folder, result.summary, overwrite=overwrite) as draft:
        for name in tables:
            write_csv(_plain(getattr(result, name)), draft / f"{name}.csv")
        if page:
            (draft / PAGE).write_text(page, "utf-8")


def _plain(table: pd.DataFrame) -> pd.DataFrame:
    table = table.round(dict.fromkeys(table.select_dtypes("float"), _DECIMALS))
    if "time_utc" in table:  # Schedules repeat each step many times, so spell it once.
        codes, steps = pd.factorize(table["time_utc"].dt.tz_localize(None))
        spelt = np.datetime_as_string(steps.to_numpy(), "s", "UTC")
        table["time_utc"] = pd.Categorical.from_codes(codes, pd.Index(spelt))
    return table

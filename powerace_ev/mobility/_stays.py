"""A stay: the time that a vehicle stands at a place."""

import pandas as pd

# A table of stays has these columns. Times carry a zone; `power_kw` is the plug's grid-side limit,
# and zero where there is none. Analyses add columns of their own, such as the energy to deliver.
STAY_COLUMNS = ("vehicle", "arrival", "departure", "place", "power_kw")


def stays_between(trips: pd.DataFrame, end: pd.Timestamp | int) -> pd.DataFrame:
    """`vehicle`, `arrival` and `departure` of the stay after each trip, under that trip's index.

    `trips` is sorted by vehicle and time. A vehicle's last stay lasts until `end`, and a trip
    that another follows at once has none.
    """
    departure = trips.groupby("vehicle")["start"].shift(-1, fill_value=end)
    departure = departure.mask(departure > end, end)
    stays = pd.DataFrame(
        {"vehicle": trips["vehicle"], "arrival": trips["end"], "departure": departure}
    )
    return stays[stays["departure"] > stays["arrival"]]

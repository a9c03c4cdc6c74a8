"""How far control lowers a site's peak, and what a lower fixed limit leaves unserved.

python experiments/site_peak_shaving.py [LOG [CHARGER_KW]]
"""

import sys
from pathlib import Path

import pandas as pd

from powerace_ev.site import read_sessions, sessions

SAMPLE = Path(__file__).parent.parent / "data" / "charging_log.csv"


def main() -> None:
    log = sys.argv[1] if len(sys.argv) > 1 else SAMPLE
    stays = read_sessions(log, charger_kw=float(sys.argv[2]) if len(sys.argv) > 2 else None)
    result = sessions(stays)
    print(result)

    peaks = ["uncontrolled_peak_kw", "individual_peak_kw", "field_peak_kw", "online_peak_kw"]
    print("\nEach site on its own")
    print(result.sites[["site", "mean_parking_h", *peaks]].round(1).to_string(index=False))

    rows = []
    for factor in (0.6, 0.8, 1.0, 1.2, 1.5):
        limited = sessions(stays, limit_kw=factor * result.summary["peak_kw"]["field"]).summary
        rows.append(
            {
                "limit_kw": limited["limit_kw"],
                "sessions_short": limited["sessions_short"],
                "unserved_kwh": limited["unserved_kwh"]["site_limit"],
                "with_foresight_kwh": limited["least_unserved_kwh"],
            }
        )
    print("\nA fixed limit, shared equally")
    print(pd.DataFrame(rows).round(1).to_string(index=False))


if __name__ == "__main__":
    main()

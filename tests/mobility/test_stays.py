import pandas as pd

from powerace_ev.mobility._stays import stays_between


def test_stays_by_hand():
    trips = pd.DataFrame(
        [(0, 10, 12), (0, 12, 15), (0, 40, 41), (1, 90, 99), (1, 99, 100), (2, 5, 6)],
        columns=["vehicle", "start", "end"],
    )
    stays = stays_between(trips, end=96)
    assert stays.reset_index().to_numpy().tolist() == [
        [1, 0, 15, 40],
        [2, 0, 41, 96],
        [5, 2, 6, 96],
    ]

import numpy as np
import pandas as pd

from loadfolio.meters.calendar import DAY_TYPES
from loadfolio.reports.profiles import groups

HOURS = np.arange(24)
SHAPES = {
    "G01": np.where(HOURS == 13, 2.0, 0.9),
    "G02": np.where(HOURS == 2, 4.0, 0.8),
    "G03": 1 + 0.1 * np.sin(HOURS),
    "G04": np.where(HOURS == 12, -3.0, 0.0),
}


def test_groups_are_described_by_their_planted_shapes():
    profiles = pd.concat(
        pd.DataFrame(
            {"group": name, "day_type": DAY_TYPES[0], "hour": HOURS, "load": load, "risk_index": np.nan}
        )
        for name, load in SHAPES.items()
    )
    members = pd.DataFrame(
        {"meter_id": list("abcd"), "group": list(SHAPES), "kwh": [50, 20, 20, -10], "distance_to_group": 0.0}
    )
    overview = groups.overview(members, profiles)
    assert overview.day.tolist() == ["daytime peak", "night peak", "flat", "feeds in"]
    assert overview.share.tolist() == [0.5, 0.2, 0.2, -0.1]

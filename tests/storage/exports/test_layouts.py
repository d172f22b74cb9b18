"""Layouts beyond the samples give back the readings they were written from, across both clock changes."""

import numpy as np
import pandas as pd
import pytest

from loadfolio.meters.clock import Clock
from loadfolio.meters.timegrid import epoch_seconds
from loadfolio.storage.exports import read_meters
from loadfolio.storage.hints import Hints
from tests.storage.exports import misleading_layouts, more_layouts, portal_layouts  # noqa: F401  (register)
from tests.storage.exports.layouts import LAYOUTS, truth


def day_before_change(zone, half):
    days = pd.date_range("2024-01-01", "2024-12-31", tz=zone)
    changes = days[:-1][np.diff(epoch_seconds(days)) != 86_400]
    return f"{changes[half] - pd.Timedelta(hours=12):%Y-%m-%d}" if len(changes) else f"2024-0{half + 3}-20"


@pytest.mark.parametrize("half", [0, 1], ids=["first change", "second change"])
@pytest.mark.parametrize("name", LAYOUTS)
def test_layout_gives_back_its_readings(name, half, tmp_path):
    layout = LAYOUTS[name]
    known = truth(layout.zone, layout.minutes, day_before_change(layout.zone, half))
    content = layout.write(known)
    path = tmp_path / "export.dat"
    path.write_bytes(content.encode() if isinstance(content, str) else content)

    read = {
        one.meter_id: one for one in read_meters(path, Clock(layout.zone), Hints(**layout.hints)).readings
    }

    assert set(read) == set(layout.meters)
    for meter_id, formula in layout.meters.items():
        np.testing.assert_array_equal(read[meter_id].seconds, epoch_seconds(known["start"]))
        np.testing.assert_array_equal(read[meter_id].minutes, layout.minutes)
        np.testing.assert_allclose(read[meter_id].kwh, known.eval(formula), atol=1e-9)

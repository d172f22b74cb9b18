import pytest

from loadfolio.meters.clock import Clock
from loadfolio.storage.exports import read_meters
from loadfolio.storage.hints import Hints


@pytest.fixture
def read(tmp_path):
    def read(content, **hints):
        path = tmp_path / "may.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        meters = read_meters(path, Clock("Europe/Berlin"), Hints(**hints))
        return {readings.meter_id: readings for readings in meters.readings}, " ".join(meters.notes)

    return read

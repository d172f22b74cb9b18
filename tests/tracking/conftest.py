import pytest

from loadfolio.tracking.destination import Destination


@pytest.fixture
def embedded(tmp_path, monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    return Destination.of(str(tmp_path / "out"))

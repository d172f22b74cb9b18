import os

import pytest

from loadfolio.tracking.destination import Destination

os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"  # the tests read back through MLflow in this process


@pytest.fixture
def embedded(tmp_path, monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    return Destination.of(str(tmp_path / "out"))

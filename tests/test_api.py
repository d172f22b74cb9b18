import re
from pathlib import Path

import pytest

import loadfolio

DOCS = Path(__file__).parents[1] / "docs"


def test_the_worked_example_of_the_manual(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(re.search(r"```python\n(.*?)```", (DOCS / "python.md").read_text(), re.DOTALL)[1], names)
    months, quotes = names["months"], names["offer"].table("quotes").set_index("meter_id")
    assert len(months) == 3
    assert ((months.q05 < months["mean"]) & (months["mean"] < months.q95)).all()
    assert quotes.raroc_price["shop-00001"] > quotes.expected_cost["shop-00001"] > 0

    reopened = loadfolio.open_result("book")
    assert isinstance(reopened, loadfolio.JobResult)
    assert reopened.metrics["volume_kwh/mean"] == pytest.approx(months["mean"].sum())
    with pytest.raises(loadfolio.InputError, match="Did you mean volume"):
        reopened.table("volumes")


@pytest.mark.parametrize("name", loadfolio.__all__)
def test_every_public_name_exists_and_is_in_the_manual(name):
    assert callable(getattr(loadfolio, name))
    assert f"`{name}" in (DOCS / "python.md").read_text()


@pytest.mark.parametrize("job", ["forecast", "backtest", "profiles"])
def test_a_misspelt_keyword_is_refused(job):
    with pytest.raises(loadfolio.InputError, match="Did you mean weather"):
        getattr(loadfolio, job)(meters="m.parquet", timezone="UTC", out="out", wether="w.parquet")

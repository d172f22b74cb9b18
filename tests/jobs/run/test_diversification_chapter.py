import numpy as np
import pandas as pd
import pytest

from loadfolio.errors import InputError
from loadfolio.jobs.run.job import run
from loadfolio.jobs.run.settings import RunSettings


def run_with(groups, book, out):
    term = {"start": "2025-01-01", "end": "2025-03-01", "scenarios": 100, "model": "like-days"}
    data = {name: book[name] for name in ("meters", "contracts", "timezone", "holidays")}
    return run(RunSettings.of(**data, **term, groups=groups, out=out, workers=0, tracking=False))


def test_groups_add_up_to_their_meters(small_book, tmp_path):
    ids = sorted(pd.read_parquet(small_book["meters"], columns=["meter_id"])["meter_id"].unique())
    result = run_with(pd.DataFrame({"meter_id": ids[:5], "group": [1, 1, 2, 2, 2]}), small_book, tmp_path)
    group_of = dict(zip(ids, ["1", "1", "2", "2", "2", "ungrouped"], strict=True))

    for table, by, column in (
        ("risk", ["measure"], "contribution"),
        ("volume", ["level", "period_start"], "mean"),
    ):
        meters, groups = result.table(table), result.table(f"group_{table}").set_index(["group", *by])[column]
        summed = (
            meters.assign(group=meters["meter_id"].astype(str).map(group_of))
            .groupby(["group", *by])[column]
            .sum()
        )
        np.testing.assert_allclose(groups, summed.loc[groups.index], rtol=1e-3)
    assert any("--groups lacks 1 meter" in line for line in result.summary)
    kinds = result.table("diversification").groupby("kind")["meters"].sum()
    assert kinds.to_dict() == {"meter": 6, "profile_group": 6, "balancing_group": 6}


@pytest.mark.parametrize(
    ("groups", "message"), [(["a", "a"], "none is in this book"), (["a", "b"], "in both a and b")]
)
def test_unusable_groups_are_refused(groups, message, small_book, tmp_path):
    with pytest.raises(InputError, match=message):
        run_with(pd.DataFrame({"meter_id": "stranger", "group": groups}), small_book, tmp_path)

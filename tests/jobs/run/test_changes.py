"""Two recurring runs, between which a meter leaves, one joins, one doubles and the term moves."""

from pathlib import Path

import pandas as pd
import pytest

from loadfolio.jobs.run.job import run
from loadfolio.jobs.run.settings import RunSettings
from loadfolio.risk.bridge import Cause


@pytest.fixture(scope="module")
def story(small_book, tmp_path_factory):
    readings = pd.read_parquet(small_book["meters"])
    leaves, joins, doubles, *same = sorted(readings["meter_id"].unique())
    later = readings[readings["meter_id"] != leaves].copy()
    later.loc[later["meter_id"] == doubles, "kwh"] *= 2
    given = {name: small_book[name] for name in ("timezone", "holidays", "prices")}
    common = RunSettings.of(
        **given,
        meters=readings[readings["meter_id"] != joins],
        start="2025-01-01",
        end="2025-04-01",
        model="white-noise",
        scenarios=200,
        workers=0,
        tracking=False,
        recurring=True,
        out=tmp_path_factory.mktemp("root"),
    )
    moved = common.but(meters=later, start="2025-02-01", end="2025-05-01")
    return run(common), run(moved), run(moved), (leaves, joins, doubles, same)


def by_meter(result, measure):
    return result.table("changes").query("measure == @measure").set_index("meter_id")


def test_the_bridge_leads_from_one_runs_published_figures_to_the_others(story):
    first, second, _, _ = story
    assert "changes" not in first.tables
    for result, column in ((first, "previous"), (second, "current")):
        term = result.table("volume").query("level == 'term'").set_index("meter_id")["mean"]
        assert by_meter(second, "volume")[column][term.index].to_numpy() == pytest.approx(term, rel=1e-5)
        # The published cost also has imbalance in it, which is a small part of its risk.
        for ours, published, tolerance in (
            ("volume_sd", "volume_sd", 1e-5),
            ("spot_cost_es", "cost_es", 1e-2),
        ):
            risk = (
                result.table("risk").query(f"measure == {published!r}").set_index("meter_id")["contribution"]
            )
            bridged = by_meter(second, ours)[column][risk.index]
            assert bridged.to_numpy() == pytest.approx(risk, abs=tolerance * risk["_book"])
    changes = second.table("changes")
    total = changes["previous"] + changes[[cause.value for cause in Cause]].sum(axis=1, skipna=False)
    assert total.to_numpy() == pytest.approx(changes["current"], abs=1e-6)


def test_each_planted_change_shows_under_its_cause(story):
    first, second, _, (leaves, joins, doubles, same) = story
    volume = by_meter(second, "volume")
    months = first.table("volume").query("level == 'month'").groupby("meter_id")["mean"]
    january, shared = months.first(), months.sum() - months.first()
    assert volume.loc["_book", "days_dropped"] == pytest.approx(-january["_book"], rel=1e-5)
    assert volume.loc["_book", "meters_left"] == pytest.approx(-shared[leaves], rel=1e-5)
    assert volume.loc["_book", "meters_joined"] == pytest.approx(volume.loc[joins, "current"])
    assert volume.loc["_book", "readings"] == pytest.approx(shared[doubles], rel=0.01)
    assert abs(volume.loc["_book", "scenarios"]) < 0.01 * shared[same].sum()
    assert "What changed since the last run" in Path(second.report).read_text()


def test_only_changed_meters_are_refitted(story):
    _, second, _, (_, _, _, same) = story
    assert sorted(second.table("meters").query("reused_fit")["meter_id"]) == same


def test_a_repeat_has_no_effects(story):
    repeat = story[2]
    assert not repeat.table("changes")[[cause.value for cause in Cause]].to_numpy().any()
    assert any("has not changed" in line for line in repeat.summary)

import numpy as np
import pandas as pd
import pytest

from loadfolio.errors import InputError
from loadfolio.meters.clock import Clock
from loadfolio.storage import book as book_module
from loadfolio.storage.hints import Hints
from loadfolio.storage.meter_source import open_book

STAMPS = pd.date_range("2024-03-30", periods=96, freq="30min", tz="Europe/London")
IDS = [f"{number:03}" for number in range(12)]
TABLE = pd.DataFrame(
    {
        "meter_id": np.repeat(IDS, 96),
        "timestamp": STAMPS.append([STAMPS] * 11),
        "kwh": np.arange(12 * 96.0) * 37 % 1153,
    }
)


def opened(source, tmp_path):
    source = source if isinstance(source, pd.DataFrame) else str(source)
    return open_book(source, Clock("Europe/London"), Hints(), str(tmp_path / "scratch"))


def assert_is_the_table(shards):
    meters = [readings for shard in shards for readings in shard.read()]
    assert [readings.meter_id for readings in meters] == IDS
    assert np.concatenate([readings.kwh for readings in meters]).tolist() == TABLE.kwh.tolist()
    assert all((one.minutes == 30).all() and one.seconds[0] == STAMPS[0].timestamp() for one in meters)


LAYOUTS = {
    "sorted": lambda path: TABLE.to_parquet(path, row_group_size=96),
    "shuffled": lambda path: TABLE.sample(frac=1, random_state=0).to_parquet(path, row_group_size=100),
    "categories with unused ids": lambda path: TABLE.assign(
        meter_id=pd.Categorical(TABLE.meter_id, [*IDS, "unused"])
    ).to_parquet(path),
    "stamps as the index": lambda path: TABLE.set_index("timestamp").to_parquet(path),
    "nanoseconds and integers": lambda path: TABLE.assign(
        timestamp=TABLE.timestamp.dt.as_unit("ns"), kwh=TABLE.kwh.astype(int)
    ).to_parquet(path),
    "a folder for each meter": lambda path: TABLE.to_parquet(path, partition_cols=["meter_id"]),
    "csv": lambda path: TABLE.to_csv(path, index=False),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_gives_the_same_readings(layout, tmp_path):
    LAYOUTS[layout](tmp_path / "meters [1]")
    assert_is_the_table(opened(tmp_path / "meters [1]", tmp_path).shards(5))


def test_a_dataframe_gives_the_same_readings(tmp_path):
    assert_is_the_table(opened(TABLE, tmp_path).shards(5))


def test_a_file_sorted_by_time_is_staged_so_that_each_row_is_read_once(tmp_path, monkeypatch):
    monkeypatch.setattr(book_module, "_ROWS_NOT_WORTH_STAGING", 0)
    monkeypatch.setattr(book_module, "_ROWS_PER_STAGING_TASK", 500)
    TABLE.sort_values("timestamp").to_parquet(tmp_path / "meters.parquet", row_group_size=100)
    shards = opened(tmp_path / "meters.parquet", tmp_path).shards(2)
    assert sum(group.rows for shard in shards for group in shard.row_groups) == len(TABLE)
    assert_is_the_table(shards)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TABLE.replace({"meter_id": {"003": "_book"}}), "reserved"),
        (TABLE.assign(meter_id=TABLE.meter_id.mask(TABLE.index == 5)), "no meter_id"),
        (TABLE.head(0), "no readings"),
        (TABLE.drop(columns="kwh"), "kwh"),
    ],
)
def test_a_faulty_table_is_refused_by_name(table, message, tmp_path):
    table.to_parquet(tmp_path / "meters.parquet")
    with pytest.raises(InputError, match=rf"(?is)meters\.parquet.*{message}"):
        opened(tmp_path / "meters.parquet", tmp_path)


def test_a_file_that_was_cut_off_is_refused(tmp_path):
    (tmp_path / "meters.parquet").write_bytes(TABLE.to_parquet()[:-100])
    with pytest.raises(InputError, match="cut off"):
        opened(tmp_path / "meters.parquet", tmp_path)


@pytest.mark.parametrize("minutes", [30.5, pd.Timedelta(minutes=30), "half an hour"])
def test_lengths_that_are_no_whole_minutes_are_refused(minutes, tmp_path):
    with pytest.raises(InputError, match="minutes must hold"):
        opened(TABLE.assign(minutes=minutes), tmp_path).shards()[0].read()

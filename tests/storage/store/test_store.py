"""The store holds exactly what was ingested, whatever is repeated, corrected, interrupted or concurrent."""

import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from loadfolio.errors import InputError
from loadfolio.jobs.ingest.job import ingest
from loadfolio.jobs.ingest.settings import IngestSettings
from loadfolio.meters.clock import Clock
from loadfolio.meters.flows import Changes
from loadfolio.storage import files
from loadfolio.storage.hints import Hints
from loadfolio.storage.meter_source import open_book
from loadfolio.storage.writers import parquet_bytes


def into(store, *sources, **more):
    return ingest(IngestSettings.of(files=sources, to=store, timezone="Europe/Berlin", **more))


def frame(ids=("007", "b"), start="2023-12-31 12:00", periods=48, minutes=60, value=None, column="kwh"):
    times = pd.date_range(start, periods=periods, freq=f"{minutes}min", tz="UTC").as_unit("us")
    kwh = np.random.default_rng(0).uniform(1, 9, periods).round(3) if value is None else float(value)
    return pd.concat(
        [pd.DataFrame({"meter_id": meter, "timestamp": times, column: kwh}) for meter in ids],
        ignore_index=True,
    )


def stored(store):
    table = pd.read_parquet(store)[["meter_id", "timestamp", "kwh"]]
    return table.sort_values(["meter_id", "timestamp"], ignore_index=True)


def snapshot(folder):
    return {
        path: path.is_file() and (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.rglob("*")
    }


deliveries = st.lists(
    st.tuples(
        st.sampled_from(["007", "7", "a/../b", "Müller, Ltd", "=1+1"]),
        st.integers(0, 60),
        st.lists(st.floats(-1e6, 1e6, allow_subnormal=False), min_size=2, max_size=20),
    ),
    min_size=1,
    max_size=4,
)


@settings(max_examples=15)
@given(deliveries, st.booleans())
def test_round_trip_keeps_the_last_value_of_every_interval(tmp_path_factory, deliveries, together):
    folder = tmp_path_factory.mktemp("round-trip")
    tables = [
        frame(
            [meter], pd.Timestamp("2023-12-31 12:00") + pd.Timedelta(minutes=15 * first), len(kwh), 15
        ).assign(kwh=kwh)
        for meter, first, kwh in deliveries
    ]
    paths = [folder / f"{number}.csv" for number in range(len(tables))]
    for table, path in zip(tables, paths, strict=True):
        table.to_csv(path, index=False)
    for batch in [paths] if together else [[path] for path in paths]:
        into(folder / "store", *batch)

    expected = pd.concat(tables).drop_duplicates(["meter_id", "timestamp"], keep="last")
    expected = expected.sort_values(["meter_id", "timestamp"], ignore_index=True)
    pd.testing.assert_frame_equal(stored(folder / "store"), expected, rtol=1e-12, atol=1e-8)


def test_ingesting_again_touches_nothing(tmp_path):
    assert into(tmp_path, frame()).changes == Changes(new=96)
    before = snapshot(tmp_path)
    assert into(tmp_path, frame()).changes == Changes(unchanged=96)
    assert snapshot(tmp_path) == before


def test_a_correction_replaces_and_is_counted(tmp_path):
    into(tmp_path, frame(periods=24, value=1))
    later = frame(["b"], periods=30, value=1)
    later.loc[[3, 20], "kwh"] = 5.0
    result = into(tmp_path, later)
    assert result.changes == Changes(new=6, corrected=2, unchanged=22)
    assert "2 corrected" in result.summary[-1]
    assert stored(tmp_path).groupby("meter_id")["kwh"].sum().to_dict() == {"007": 24, "b": 38}


def test_finer_readings_replace_the_hours_they_cover(tmp_path):
    into(tmp_path, frame(["a"], periods=24, value=4))
    assert into(tmp_path, frame(["a"], periods=16, minutes=15, value=2)).changes == Changes(corrected=16)
    assert stored(tmp_path)["kwh"].sum() == 16 * 2 + 20 * 4


@pytest.mark.parametrize("order", [1, -1])
def test_offtake_and_injection_in_separate_files_are_netted(tmp_path, order):
    both = [frame(["a"], value=5, periods=12), frame(["a"], value=0.5, minutes=15, column="injection_kwh")]
    for source in both[::order] * 2:
        into(tmp_path, source)
    assert stored(tmp_path)["kwh"].tolist() == [0.75] * 48


def test_a_store_can_be_ingested_into_another(tmp_path):
    into(tmp_path / "one", frame(value=5).assign(injection_kwh=2.0))
    into(tmp_path / "two", tmp_path / "one")
    assert set(stored(tmp_path / "two")["kwh"]) == {3.0}


def test_a_refused_file_leaves_the_store_unchanged(tmp_path):
    store, bad = tmp_path / "store", tmp_path / "bad.csv"
    bad.write_text("time,value\n2024-01-01 00:00,1\n2024-01-01 00:15,2\n")
    into(store, frame())
    before = snapshot(store)
    with pytest.raises(InputError, match=r"(?s)bad\.csv.*--unit.*--skip-refused"):
        into(store, frame(["new"]), bad)
    assert snapshot(store) == before

    result = into(store, frame(["new"]), bad, skip_refused=True)
    assert (result.changes.new, len(result.refusals)) == (48, 1)


def test_a_dry_run_stores_nothing(tmp_path):
    result = into(tmp_path / "store", frame(value=2), dry_run=True)
    assert result.table()["kwh"].tolist() == [96, 96]
    assert not (tmp_path / "store").exists()


KILLED_BETWEEN_TWO_FILES = """
import os, sys
from loadfolio.storage.store import merge
from loadfolio.jobs.ingest.job import IngestSettings, ingest

swap_in = merge._swap_in
merge.LEASE_SECONDS = 0.5
merge._swap_in = lambda *paths: (swap_in(*paths), os._exit(9))
ingest(IngestSettings.of(files=sys.argv[1], to=sys.argv[2], timezone="UTC"))
"""


def test_a_killed_ingest_loses_nothing_and_the_next_completes_it(tmp_path):
    store, later = tmp_path / "store", tmp_path / "later.parquet"
    into(store, frame(value=1))
    frame(periods=60, value=2).to_parquet(later)
    assert subprocess.run([sys.executable, "-c", KILLED_BETWEEN_TWO_FILES, later, store]).returncode == 9

    midway = stored(store)
    assert set(midway["kwh"]) == {1, 2}
    assert len(midway) == 96
    into(store, later)
    pd.testing.assert_frame_equal(stored(store), frame(periods=60, value=2))


def test_what_a_killed_ingest_left_is_cleared_once_it_is_old(tmp_path):
    old, recent = tmp_path / "_staging-1000-a", tmp_path / f"_staging-{int(time.time())}-b"
    old.mkdir()
    recent.mkdir()
    into(tmp_path, frame())
    assert list(tmp_path.glob("_staging*")) == [recent]


def test_ingests_at_once_all_arrive(tmp_path):
    store = tmp_path / "store"
    days = [frame(start=f"2024-01-0{day}", periods=24, value=day) for day in range(1, 5)]
    with ThreadPoolExecutor(4) as pool:
        assert [result.changes.new for result in pool.map(lambda day: into(store, day), days)] == [48] * 4
    assert stored(store).groupby("meter_id")["kwh"].sum().tolist() == [240, 240]


@pytest.mark.servers
def test_the_store_and_its_exports_may_be_on_s3(s3_folder):
    files.write_bytes(f"{s3_folder}/in/a.csv", frame().to_csv(index=False).encode())
    assert into(f"{s3_folder}/store", f"{s3_folder}/in").changes == Changes(new=96)
    assert into(f"{s3_folder}/store", frame(["b"], value=0.5)).changes == Changes(corrected=48)
    assert stored(f"{s3_folder}/store")["kwh"].tolist() == [*frame(["007"])["kwh"], *[0.5] * 48]
    system, inner = files.filesystem(f"{s3_folder}/store")
    assert not [path for path in system.find(inner) if "_staging" in path]


def test_a_later_format_and_a_foreign_folder_are_refused(tmp_path):
    into(tmp_path, frame())
    (tmp_path / "_store.json").write_text(json.dumps({"format_version": 99}))
    with pytest.raises(InputError, match="format version 99"):
        into(tmp_path, frame())
    (tmp_path / "_store.json").unlink()
    with pytest.raises(InputError, match="not a meter store"):
        into(tmp_path, frame())


def test_a_store_that_cannot_be_made_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="--to"):
        into(tmp_path / "file" / "store", frame())


def test_the_stored_format_is_fixed(tmp_path):
    into(tmp_path, frame(["a"]))  # the CRC-32 of "a" is 0xE8B7BE43, which leaves 3 over 32
    assert sorted(path.name for path in tmp_path.glob("*.parquet")) == [
        "bucket-03-2023.parquet",
        "bucket-03-2024.parquet",
    ]
    assert pd.read_parquet(tmp_path).dtypes.astype(str).to_dict() == {
        "meter_id": "str",
        "timestamp": "datetime64[us, UTC]",
        "kwh": "float64",
        "minutes": "int16",
        "injection_kwh": "float64",
    }


def test_made_up_readings_stay_labelled_in_the_store_and_when_read_again(tmp_path):
    def synthetic(source, **hints):
        return open_book(str(source), Clock("UTC"), Hints(**hints), str(tmp_path / "scratch")).synthetic

    store, demo = tmp_path / "store", tmp_path / "demo.parquet"
    demo.write_bytes(parquet_bytes(frame(["a"], value=1), synthetic=True))
    into(store, frame(["a"]))
    assert not synthetic(store)
    assert "Synthetic data" in " ".join(into(store, demo).summary)
    into(store, frame(["a"], start="2023-12-30", periods=200, value=2))  # it rewrites every file
    into(tmp_path / "copy", store)
    into(tmp_path / "through pandas", pd.read_parquet(demo))
    assert all(map(synthetic, (store, tmp_path / "copy", tmp_path / "through pandas")))
    assert synthetic(demo, interval_minutes=60)


def test_channels_are_given_as_words_with_their_roles(tmp_path):
    flows = pd.concat([frame(["a"], value=5).assign(flow="X"), frame(["a"], value=2).assign(flow="I")])
    into(tmp_path, flows, channels="X=offtake,I=injection")
    assert set(stored(tmp_path)["kwh"]) == {3}
    with pytest.raises(ValueError, match="word=offtake"):
        into(tmp_path, flows, channels="X=in")

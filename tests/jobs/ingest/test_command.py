"""`loadfolio ingest` as a user meets it."""

import pandas as pd
import pytest

ROWS = "Zeit;Wert\n13.05.2024 00:15;4,0\n13.05.2024 00:30;8,0\n13.05.2024 00:45;6,0\n"


def test_it_refuses_with_the_flag_and_then_prints_what_it_understood(command, tmp_path):
    (tmp_path / "0042.csv").write_text(ROWS)
    words = ("ingest", "0042.csv", "--to", "store", "--timezone", "Europe/Berlin")

    refused = command(*words, cwd=tmp_path)
    assert refused.returncode == 2
    assert "0042.csv" in refused.stderr
    assert "--unit kW" in refused.stderr
    assert "Traceback" not in refused.stderr

    (tmp_path / "layout.toml").write_text('unit = "kw"\ncolumns = { kwh = "Wert" }\n')
    done = command(*words, stamp="end", config="layout.toml", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "times at the end, unit kW" in done.stdout
    assert (
        "0042: 2024-05-13 00:00 CEST to 2024-05-13 00:45 CEST, 3 readings of 15 min, total 4.500 kWh"
        in done.stdout
    )
    assert pd.read_parquet(tmp_path / "store")["meter_id"].tolist() == ["0042"] * 3


@pytest.mark.servers
def test_many_files_on_ray_give_the_same_store_as_in_process(command, tmp_path):
    (tmp_path / "in").mkdir()
    for number in range(40):
        (tmp_path / "in" / f"{number}.csv").write_text(ROWS.replace("4,0", f"{number},5"))
    for workers in (0, 2):
        done = command(
            "ingest", tmp_path / "in", to=tmp_path / str(workers), timezone="UTC", unit="kWh", workers=workers
        )
        assert "120 new" in done.stdout, done.stderr
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "0"), pd.read_parquet(tmp_path / "2"))

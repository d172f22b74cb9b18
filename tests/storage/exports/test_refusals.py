"""What cannot be known is refused with its cause and remedy, and what is assumed is said."""

import gzip
import io
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from loadfolio.errors import InputError
from loadfolio.storage.tables import limits

SAMPLES = Path(__file__).parent / "samples"
HOURS = pd.date_range("2024-03-30", periods=48, freq="h")


def table(heading, row, times=HOURS[:8]):
    return (
        "\n".join([heading, *(row.format(t=time, n=1 + number % 3) for number, time in enumerate(times))])
        + "\n"
    )


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def sample(name):
    return (SAMPLES / name).read_text()


def workbook_with_a_far_cell():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write("A1", "timestamp")
        sheet.write("XFD1000000", 1)
    return buffer.getvalue()


PLAIN = table("meter_id,timestamp,kwh", "a,{t},{n}.5")
REFUSALS = {
    "empty": ("", "empty"),
    "headings only": ("meter_id,timestamp,kwh\n", "no rows"),
    "no times": ("meter_id,kwh\na,1\na,2\n", "no column has dates"),
    "no values": (table("meter_id,timestamp", "a,{t}"), "no column holds readings.*--columns kwh"),
    "all values empty": (table("meter_id,timestamp,kwh", "a,{t},"), "no readings"),
    "a word for a number": (PLAIN.replace("3.5", "abc", 1), "line 4: 'abc'.*not a number"),
    "a bad date": (PLAIN.replace("03-30 02", "02-30 02"), "line 4: .*not a date"),
    "a bad time": (PLAIN.replace(" 02:00", " 27:00"), "line 4"),
    "a mistyped year": (PLAIN.replace("2024-03-30 02", "1024-03-30 02"), "line 4.*year"),
    "a missing date": (PLAIN.replace("2024-03-30 02:00:00", ""), "line 4: the date is missing"),
    "a missing id": (PLAIN.replace("a,2024-03-30 02", ",2024-03-30 02"), "line 4.*meter's id"),
    "a rounded id": (PLAIN.replace("\na,", "\n5.49999E+17,"), "rounded the id"),
    "the id of the book": (PLAIN.replace("\na,", "\n_book,"), "reserved"),
    "an unquoted decimal comma": (
        table("meter_id,timestamp,kwh", "a,{t},{n},25"),
        "more cells than headings",
    ),
    "mixed decimal marks": (table("time;kwh", "{t};{n}.5").replace("3.5", "3,5"), "line 4.*decimal point"),
    "thousands or decimals": (table("time,Wh", '{t},"{n},234"'), "--decimal"),
    "an open quote": (PLAIN.replace("a,2024-03-30 02", '"a,2024-03-30 02'), "quote"),
    "two candidates": (table("meter_id,time,kWh A,kWh B", "a,{t},{n},7"), "--columns kwh="),
    "meters without ids": (table("time,kwh", "{t},{n}\n{t},9"), "tells the meters apart"),
    "rows of unknown kinds": (table("mpan,time,x,kwh", "1,{t},u,{n}\n1,{t},v,9"), "channel=#3"),
    "unknown directions": (table("time,flow,kwh", "{t},X,{n}\n{t},I,9"), "'X', 'I' could be.*--channels"),
    "descriptions that share their times": (
        table("mpan,time,type,kwh", "1,{t},Import metered,{n}\n1,{t},Import billed,9"),
        "share their times.*--channels",
    ),
    "quarters without their minutes": (
        table("mpan,time,kwh", "1,{t},{n}.5\n1,{t},8.5\n1,{t},9.5"),
        "three or more",
    ),
    "a multiplier": (table("time,kwh,Multiplier", "{t},{n},40"), "multiplier=#3.*kwh=#2"),
    "local ends or UTC starts": (table("time,kwh", "{t},{n}", HOURS[1:25]), "--stamp end or --stamp start"),
    "an unknown unit": (
        table("time,value,unit", "{t},{n},kWh").replace("3,kWh", "3,GJ"),
        "'GJ' is not a unit",
    ),
    "daily totals": (
        table("date,kwh", "{t:%Y-%m-%d},{n}", pd.date_range("2024-01-01", periods=9)),
        "hour apart",
    ),
    "one reading": ("time,kwh\n2024-01-01 10:00,1\n", "--interval-minutes"),
    "seconds apart": (
        table("time,kW", "{t},{n}", pd.date_range("2024-01-01", periods=9, freq="10s")),
        "seconds",
    ),
    "another clock": (table("time,kwh", "{t},{n}", HOURS), "2024-03-31 02:00.*--file-timezone"),
    "a PDF": (b"%PDF-1.7\n\xe2\xe3", "not a table"),
    "JSON": ('{"readings": []}', "JSON"),
    "a login page": ("<!DOCTYPE html><html></html>", "HTML"),
    "a cut-off Parquet file": (pd.DataFrame({"a": range(99)}).to_parquet()[:-20], "damaged"),
    "a cut-off archive": (zipped(a=PLAIN)[:-30], "damaged or cut short"),
    "a cut-off gzip": (gzip.compress(PLAIN.encode())[:-12], "damaged or cut short"),
    "a cut-off NEM12": (sample("au_nem12.csv")[:2000], "cut short"),
    "a short NEM12 day": (sample("au_nem12.csv").replace(",0.229,", ",", 1), "line 3.*48 numbers"),
    "a cut-off MSCONS": (sample("de_mscons.txt")[:9000], "not valid"),
    "a cut-off feed": (sample("us_green_button.xml")[:9000], "cut short"),
    "other XML": ("<?xml version='1.0'?><a/>", "not a Green Button"),
    "XML entities": ('<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
    "deep XML": ("<feed>" + "<a>" * 100, "limit of 40 levels"),
    "an archive that swells": (zipped(a=b"0" * 40 * limits.MIB), "300 times its size"),
    "a gzip that swells": (gzip.compress(b"0" * 40 * limits.MIB), "300 times its size"),
    "archives in archives": (zipped(a=zipped(a=zipped(a=zipped(a=PLAIN)))), "nested"),
    "an endless line": ("a" * 5 * limits.MIB, "characters in a line"),
    "a far cell": (workbook_with_a_far_cell(), "cells in a sheet"),
}


@pytest.mark.parametrize("name", REFUSALS)
def test_refusal_names_the_file_and_the_cause(name, read):
    content, cause = REFUSALS[name]
    with pytest.raises(InputError, match=rf"may\.csv.*{cause}"):
        read(content)


@pytest.mark.parametrize(
    ("limit", "content"),
    [("TEXT_BYTES", PLAIN), ("READINGS_PER_FILE", PLAIN), ("MESSAGE_BYTES", sample("de_mscons.txt"))]
    + [(limit, zipped(a=PLAIN, b=PLAIN)) for limit in ("ARCHIVE_BYTES", "ARCHIVE_MEMBERS")],
    ids=lambda value: value[:17] if isinstance(value, str) else "zip",
)
def test_each_limit_is_enforced(limit, content, read, monkeypatch):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match="more than the limit of 1 "):
        read(content)


def test_a_flag_may_not_silently_contradict_the_file(read):
    with pytest.raises(InputError, match=r"says kWh, but --unit says MW.*kwh=#3"):
        read(PLAIN, unit="MW")
    assert read(PLAIN, unit="MW", columns={"kwh": "#3"})[0]["a"].kwh[0] == 1500
    with pytest.raises(InputError, match="interval starts, but --stamp says end"):
        read(PLAIN.replace("timestamp", "start"), stamp="end")


def test_the_remedies_for_another_clock_work(read):
    content = REFUSALS["another clock"][0]
    assert len(read(content, file_timezone="UTC")[0]["may"]) == 48
    meters, notes = read(content, drop_skipped_hour=True)
    assert len(meters["may"]) == 47
    assert "clocks skip: 1" in notes


def test_assumptions_are_noted(read):
    autumn = pd.date_range("2024-10-27 01:00", periods=23, freq="h")
    _, notes = read(table("time,kwh,extra", "{t},{n},4", autumn).replace(",3,", ",,", 1))
    for note in ("id is 'may'", "not read: 'extra'", "came only once", "gaps: 1"):
        assert note in notes


def test_a_footer_is_passed_over_with_a_note(read):
    meters, notes = read(PLAIN + "Total,,20\n")
    assert len(meters["a"]) == 8
    assert "not read: 'Total 20'" in notes


def test_a_stretch_of_two_hour_totals_is_not_taken_for_hours(read):
    hours = pd.date_range("2024-01-01", periods=200, freq="h")
    meters, notes = read(table("time,kwh", "{t},{n}", hours[:100].append(hours[100::2])))
    assert len(meters["may"]) == 100
    assert "more than an hour, and become gaps: 50" in notes


def test_one_meter_with_daily_or_no_readings_does_not_stop_the_others(read):
    daily = table("", "b,{t},{n}", pd.date_range("2024-01-01", periods=9))
    meters, notes = read(PLAIN + daily + table("", "c,{t},"))
    assert {name: len(readings) for name, readings in meters.items()} == {"a": 8, "b": 0, "c": 0}
    assert "more than an hour apart: b" in notes


@pytest.mark.parametrize(
    "ending", ["", "Total,,1\n", "Total\n", "a,2024-12-31 24:00:00,\n", "End of report\n"]
)
def test_a_long_file_reads_like_a_short_one(ending, read):
    times = pd.date_range("2024-01-01", periods=34_000, freq="15min", tz="Europe/Berlin")
    kwh = np.random.default_rng(0).uniform(100, 900, len(times)).round(6)
    rows = pd.DataFrame({"meter_id": "a", "timestamp": times.tz_localize(None), "kwh": kwh})
    content = "Ein Titel für die Tabelle\n\n" + rows.to_csv(index=False) + ending
    assert len(content) > limits.MIB
    np.testing.assert_array_equal(read(content.encode("cp1252"))[0]["a"].kwh, kwh)


def test_a_utc_day_stays_one_in_a_zone_an_hour_ahead(read):
    meters, _ = read(table("time,kwh", "{t}Z,{n}", HOURS[:24]))
    assert meters["may"].seconds[0] == HOURS[0].timestamp()


def test_a_multiplier_that_is_already_included_is_not_applied(read):
    assert read(REFUSALS["a multiplier"][0], columns={"kwh": "#2"})[0]["may"].kwh[0] == 1


def test_channels_choose_among_rows_that_share_their_times(read):
    content = REFUSALS["descriptions that share their times"][0]
    assert set(read(content, channels={"Import metered": "ignore"})[0]["1"].kwh) == {9}


def test_the_type_of_a_site_is_not_the_kind_of_its_readings(read):
    meters, _ = read(table("meter_id,Site type,time,kwh", "a,Production,{t},2\nb,Gas station,{t},3"))
    assert {name: set(readings.kwh) for name, readings in meters.items()} == {"a": {2}, "b": {3}}


def test_injection_of_999_is_no_mark_for_missing(read):
    meters, _ = read(table("time,kwh", "{t},-{n}").replace(",-3", ",-999"))
    assert len(meters["may"]) == 8


def test_a_few_columns_in_unknown_words_are_meters_with_a_note(read):
    meters, notes = read(table("time,Foo (kWh),Bar (kWh)", "{t},{n},4"))
    assert set(meters) == {"Foo", "Bar"}
    assert "a meter each" in notes


def test_a_file_that_replaces_another_is_noted(read):
    meters, notes = read(zipped(a=PLAIN, b=PLAIN.replace("3.5", "7")))
    assert meters["a"].kwh.max() == 7
    assert "replace other values read before: 2" in notes


def test_a_hole_in_one_of_two_tariffs_is_a_gap_and_not_a_low_reading(read):
    content = table("time,HT kWh,NT kWh", "{t},{n},7", HOURS[:24]).replace("05:00:00,3", "05:00:00,")
    kwh = read(content)[0]["may"].kwh
    assert (len(kwh), kwh.min()) == (23, 8)

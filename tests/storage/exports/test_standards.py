"""NEM12, MSCONS and Green Button beyond the samples."""

import pandas as pd
import pytest

from loadfolio.meters.clock import Clock
from loadfolio.meters.timegrid import utc_index
from loadfolio.storage.exports import read_meters
from loadfolio.storage.hints import Hints


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "file").write_text(text)
        found = read_meters(tmp_path / "file", Clock("Europe/Vienna"), Hints()).readings
        return {
            one.meter_id: pd.Series(one.kwh, utc_index(one.seconds).strftime("%d %H:%M")) for one in found
        }

    return read


def nem_day(day, value, count=48, flag="A"):
    return f"300,202401{day},{','.join([str(value)] * count)},{flag},,,20240120000000,\n"


def nem_block(suffix, unit="kWh", minutes=30):
    return f"200,NMI0000001,E1B1,1,{suffix},N1,SERIAL,{unit},{minutes},\n"


@pytest.mark.parametrize("resaved", [False, True])
def test_nem12_with_an_exchanged_meter_a_resent_day_and_missing_data(resaved, read):
    text = (
        "100,NEM12,202401200000,FROM,TO\n"
        + (nem_block("E1") + nem_day(10, 9.5) + nem_day(11, 0, flag="N"))
        + (nem_block("E1", "Wh", 5) + nem_day(12, 100, 288, "V") + "400,1,12,N,,\n400,13,288,A,,\n")
        + (nem_block("E1") + nem_day(10, 1.5))
        + (nem_block("N1") + nem_day(10, 7))
        + "900\n"
    )
    kwh = read(text.replace(",", ";").replace(".", ",") if resaved else text)["NMI0000001"]
    assert kwh.index[0] == "09 14:00"
    assert kwh.tolist() == [1.5] * 48 + [0.1] * 276


def mscons(*segments, una="UNA:+,? '"):
    opening = ["UNB+UNOC:3+1:500+2:500+240101:0000+X", "UNH+1+MSCONS:D:99A:UN"]
    return una + "'\r\n".join([*opening, *segments, "UNT+9+1", "UNZ+1+X", ""])


def quantity(value, start, end):
    return [f"QTY+{value}", f"DTM+163:20241027{start}:303", f"DTM+164:20241027{end}:303"]


def test_mscons_with_local_offsets_power_and_an_unusable_value(read):
    text = mscons(
        *("LOC+172+::87:AT001", "LIN+1", "PIA+5+1-1?:1.9.0 P.01"),
        *quantity("46:8,4:KWT", "0245?+02", "0200?+01"),
        *quantity("20:0:KWT", "0200?+01", "0215?+01"),
        *("LIN+2", "PIA+5+1-1?:5.29.0"),
        *quantity("220:99", "0245?+02", "0200?+01"),
        *("LOC+172+AT002", "LIN+1", "PIA+5+1-1?:2.29.0"),
        *quantity("220:1,5", "0300?+01", "0315?+01"),
    )
    assert {name: kwh.to_dict() for name, kwh in read(text).items()} == {
        "AT001": {"27 00:45": 2.1},
        "AT002": {"27 02:00": -1.5},
    }


def test_mscons_that_counts_periods_from_one_start(read):
    header = ["LOC+172+DE1", "DTM+163:202401100000?+01:303", "DTM+672:15:806", "LIN+1", "PIA+5+1-1?:1.29.0"]
    text = mscons(*header, "QTY+46:1", "QTY+46:2.5", una="")
    assert read(text)["DE1"].to_dict() == {"09 23:00": 1, "09 23:15": 2.5}


def feed(*channels):
    """Each channel is (usage point, service kind, reading type, seconds per reading, values)."""

    def entry(link, content, related=""):
        links = f'<link rel="self" href="{link}"/><link rel="related" href="{related}"/>'
        return f"<entry>{links}<content>{content}</content></entry>"

    entries = []
    for number, (point, service, kind, seconds, values) in enumerate(channels):
        reading = f"/UsagePoint/{point}/MeterReading/{number}"
        rows = "".join(
            f"<e:IntervalReading><e:timePeriod><e:duration>{seconds}</e:duration><e:start>"
            f"{1_704_067_200 + at * seconds}</e:start></e:timePeriod>"
            f"<e:value>{value}</e:value></e:IntervalReading>"
            for at, value in enumerate(values)
        )
        fields = "".join(f"<e:{name}>{value}</e:{name}>" for name, value in kind.items())
        entries += [
            entry(f"{reading}/IntervalBlock/1", f"<e:IntervalBlock>{rows}</e:IntervalBlock>"),
            entry(f"/UsagePoint/{point}", f"<e:UsagePoint><e:kind>{service}</e:kind></e:UsagePoint>"),
            entry(reading, "<e:MeterReading/>", f"/ReadingType/{number}"),
            entry(f"/ReadingType/{number}", f"<e:ReadingType>{fields}</e:ReadingType>"),
        ]
    return (
        f'<feed xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi">{"".join(entries)}</feed>'
    )


def test_green_button_counts_each_load_once(read):
    text = feed(
        ("01", 0, {"uom": 72, "flowDirection": 1, "powerOfTenMultiplier": 3}, 900, [1, 2]),
        ("01", 0, {"uom": 72, "flowDirection": 1}, 86_400, [3000]),
        ("01", 0, {"uom": 38, "flowDirection": 1}, 900, [4000, 8000]),
        ("02", 0, {"uom": 72, "flowDirection": 1}, 3600, [100]),
        ("02", 0, {"uom": 72, "flowDirection": 4}, 3600, [-400]),
        ("gas", 1, {"uom": 72}, 3600, [5]),
    )
    assert {name: kwh.tolist() for name, kwh in read(text).items()} == {"01": [1, 2], "02": [-0.4]}

"""No loose word changes a sign, drops a series or shifts a time. Mixed evidence is refused."""

import numpy as np
import pandas as pd
import pytest

from loadfolio.errors import InputError
from tests.storage.exports.layouts import workbook

HOURS = pd.date_range("2024-07-01", periods=48, freq="h")
BERLIN = "Europe/Berlin"


def csv(heading, *rows, times=HOURS):
    return "\n".join([heading, *(row.format(t=time) for time in times for row in rows)])


def two_meters(heading, first, second):
    return csv(f"meter_id,time,kWh,{heading}", f"a,{{t}},5,{first}", f"b,{{t}},2,{second}")


def two_rows(heading, first, second):
    return two_meters(heading, first, second).replace("\nb,", "\na,")


def two_columns(first, second):
    return csv(f"meter_id,time,{first} (kWh),{second} (kWh)", "a,{t},5,2")


def two_sheets(tabs, ids="ab", heading="kWh"):
    rows = (
        [["meter_id", "time", heading], *([meter, time, kwh] for time in HOURS)]
        for meter, kwh in zip(ids, (5, 2), strict=True)
    )
    return workbook(**dict(zip(tabs, rows, strict=True)))


def levels(meters):
    return {name: readings.kwh.mean() for name, readings in meters.items()}


def utc(time):
    return pd.Timestamp(time, tz=BERLIN).timestamp()


@pytest.mark.parametrize(
    "column",
    [
        "Tariff,B1,B2",
        "Rate type,B1,B6",
        "Tariftyp,B1,E1",
        "Block,B1,E1",
        "Wing,B1,K1",
        "Meter type,B1,E1",
        "Meter type,Low voltage,CT",
        "Contract type,Fixed price,Indexed",
        "Department,PROD,CONS",
        "Department,Production,Production",
        "Gebäudetyp,Büro,Produktion",
        "Building type,Mixed use,Production",
        "Building type,Office,Gas",
        "industrytype,Retail,Water",
        "Sector,Consumer goods,Water",
        "Heating type,Electric,Gas",
        "Data flow,D0036,D0275",
        "Windrichtung,N,SW",
        "Energy rating,A+,A-",
        "Order,Delivered,Returned",
    ],
)
def test_a_column_about_the_customer_changes_nothing(column, read):
    meters, notes = read(two_meters(*column.split(",")))
    assert (levels(meters), notes) == ({"a": 5, "b": 2}, "")


@pytest.mark.parametrize("heading", ["Wind direction", "Flow"])
def test_many_unknown_words_that_take_turns_are_no_directions(heading, read):
    table = pd.DataFrame({"meter_id": "a", "time": HOURS, "kWh": 5, heading: [1, 2, 3, 4] * 12})
    assert levels(read(table.to_csv(index=False))[0]) == {"a": 5}


APART, OPPOSED, NETTED, FIRST = {"a": 5, "b": 2}, {"a": 5, "b": -2}, {"a": 3}, {"a": 5}
READINGS = {
    "fuels of accounts": (two_meters("Account type", "Electricity", "Gas"), FIRST, "'Gas' are not"),
    "directions of sites": (two_meters("Site type", "Import", "Export"), OPPOSED, "- injection"),
    "directions of plants": (two_meters("Anlage Typ", "Bezug", "Einspeisung"), OPPOSED, "- injection"),
    "codes of a quantity": (two_meters("Measurement quantity", "AI", "AE"), OPPOSED, "- AE"),
    "codes of one meter and time": (two_rows("x", "E1", "B1"), NETTED, "E1 - B1"),
    "the Dutch grid": (two_rows("Type", "Levering", "Teruglevering aan het net"), NETTED, "- injection"),
    "the Dutch grid in a heading": (two_columns("Afname van het net", "Injectie"), NETTED, "- Injectie"),
    "net rows": (two_rows("Type", "Net import", "Net export"), NETTED, "- injection"),
    "net rows beside gross": (two_rows("Register", "Netto afname", "Afname"), FIRST, "'Afname' are not read"),
    "net columns": (two_columns("Netted import", "Netted export"), NETTED, "- Netted export"),
    "balanced columns": (two_columns("Pobór po bilansowaniu", "Oddanie po bilansowaniu"), NETTED, "- Odd"),
    "net export alone": (csv("meter_id,time,Net export (kWh)", "a,{t},2"), {"a": -2}, "- Net export"),
    "a factory's column": (
        csv("time,Office consumption (kWh),Production hall consumption (kWh)", "{t},5,2"),
        {"Office": 5, "Production hall": 2},
        "a meter each",
    ),
    "the grid's side named": (two_columns("Received from grid", "Delivered to grid"), NETTED, "- Delivered"),
    "the customer's side named": (two_columns("Delivered", "Received from customer"), NETTED, "- Received"),
    "returned energy": (two_columns("Active energy", "Returned energy"), NETTED, "- Returned"),
    "usage that is export": (csv("meter_id,time,Type,Export kWh", "a,{t},Usage,2"), {"a": -2}, "- Export"),
    "both columns of a generator": (
        csv("meter_id,time,Meter type,Import kWh,Export kWh", "a,{t},Generation,5,2"),
        NETTED,
        "Import kWh - Generation Export",
    ),
    "products": (csv("time,Dairy products (kWh),b (kWh)", "{t},5,2"), {"Dairy products": 5, "b": 2}, ""),
    "tariffs in words": (csv("time,Low tariff (kWh),High tariff (kWh)", "{t},5,2"), {"may": 7}, "+ High"),
    "tariffs of places": (
        csv("time,a (tariff A) kWh,b (tariff B) kWh", "{t},5,2"),
        {"a (tariff A)": 5, "b (tariff B)": 2},
        "a meter each",
    ),
    "a factory's title": (csv("Building type: Production\n\nmeter_id,time,kWh", "a,{t},5"), FIRST, ""),
    "a factory's sheet": (two_sheets(["Verbrauch Büro", "Verbrauch Produktion"]), APART, ""),
    "sheets of two places": (two_sheets(["Office consumption", "Production hall"]), APART, ""),
    "sheets of one meter": (two_sheets(["May import", "May export"], "aa"), NETTED, "By its name"),
}


@pytest.mark.parametrize("name", READINGS)
def test_directions_follow_the_structure_and_are_noted(name, read):
    content, expected, note = READINGS[name]
    meters, notes = read(content)
    assert levels(meters) == expected
    assert note in notes


QUARTERS = pd.date_range("2024-07-01 00:15", periods=96, freq="15min")
DOUBTS = {
    "a bare type": (two_meters("Type", "Office", "Production"), "'Production' may.*--channels"),
    "an export without an import": (two_meters("Business type", "Retail", "Export"), "'Export' may"),
    "tariffs that share their times": (two_rows("Tariff", "B1", "B2"), "'B1', 'B2' may"),
    "codes or meters": (csv("time,Block,kWh", "{t},B1,5", "{t},E1,2"), "meter_id=#2"),
    "two unknown directions": (two_meters("Direction", "In", "Out"), "could be offtake or injection"),
    "a net column beside the other way": (two_columns("Net consumption", "Export"), "called net.*--columns"),
    "net rows beside the other way": (two_rows("Type", "Import", "Net export"), "called net.*--channels"),
    "a hall or a generator": (csv("time,Shop use (kWh),Production hall (kWh)", "{t},5,2"), "or generation"),
    "a sheet against its heading": (two_sheets(["Import", "Export"], "aa", "Usage (kWh)"), "only its name"),
    "a sheet of other meters": (two_sheets(["Import", "Export"]), "only its name.*--sheet"),
    "a producer": (two_columns("Producer", "Consumer"), "'Producer .kWh.' could be offtake or.*--columns"),
    "received outside America": (two_columns("Received", "Delivered"), "'Received .kWh.' could.*--columns"),
    "rows received": (two_rows("Direction", "Delivered", "Received"), "'Received' could.*--channels"),
    "a sheet received": (two_sheets(["Delivered", "Received"], "aa"), "only its name"),
    "goods or energy": (csv("time,Returned goods (kWh),Shop (kWh)", "{t},5,2"), "could be a place"),
    "load words run together": (csv("time,EnergyUsageKwh,ElectricityUsageKwh", "{t},5,2"), "could each"),
    "two pairs of one meter": (
        csv(
            "Meter: 4711\ntime,Raw import kWh,Gross export kWh,Billed import kWh,Paid export kWh",
            "{t},5,2,3,0",
        ),
        "could each be the readings",
    ),
    "whole days as ends in UTC": (csv("time (UTC),kWh", "{t},5", times=QUARTERS), "--stamp end or"),
    "whole days as ends": (csv("time,kWh", "{t},5", times=QUARTERS), "--stamp end or --stamp start"),
}


@pytest.mark.parametrize("name", DOUBTS)
def test_mixed_evidence_is_refused_with_its_flag(name, read):
    content, message = DOUBTS[name]
    with pytest.raises(InputError, match=message):
        read(content)


def test_the_flags_settle_the_doubts(read):
    assert levels(read(DOUBTS["a bare type"][0], channels={"Production": "offtake"})[0]) == APART
    sheet = read(DOUBTS["a sheet of other meters"][0], sheet="Export", columns={"injection": "kWh"})
    assert levels(sheet[0]) == {"b": -2}
    for stamp, first in (("start", "00:15"), ("end", "00:00")):
        meters, _ = read(DOUBTS["whole days as ends"][0], stamp=stamp)
        assert meters["may"].seconds[0] == utc(f"2024-07-01 {first}")


@pytest.mark.parametrize(
    ("heading", "times"),
    [
        ("Timestamp,kWh", QUARTERS.tz_localize(BERLIN)),
        ("timestamp,consumption_kwh", QUARTERS.tz_localize("UTC")),
        ("time,kWh", HOURS.tz_localize("Etc/GMT-1").tz_convert(BERLIN)),
    ],
)
def test_starts_that_could_be_ends_stay_with_a_note(heading, times, read):
    meters, notes = read(csv(heading, "{t},5", times=times))
    assert meters["may"].seconds[0] == times[0].timestamp()
    assert "--stamp end" in notes


def test_the_flags_settle_who_received(read):
    columns = {"kwh": "Received (kWh)", "injection": "Delivered (kWh)"}
    assert levels(read(DOUBTS["received outside America"][0], columns=columns)[0]) == NETTED
    channels = {"Received": "offtake", "Delivered": "injection"}
    assert levels(read(DOUBTS["rows received"][0], channels=channels)[0]) == {"a": -3}


@pytest.mark.parametrize("named", ["#3+#4", "billed (kWh) + unbilled (kWh)"])
def test_columns_that_the_user_joins_add_up(named, read):
    assert levels(read(two_columns("billed", "unbilled"), columns={"kwh": named})[0]) == {"a": 7}


def test_sheets_of_two_sites_stay_apart_though_one_has_negative_values(read):
    sheets = {
        tab: [["time", "kWh"], *zip(HOURS, kwh * 24, strict=True)]
        for tab, kwh in (("a", [11, -1]), ("b", [2, 2]))
    }
    assert levels(read(workbook(**sheets))[0]) == APART


@pytest.mark.parametrize(
    ("heading", "hints", "noted"),
    [("time,kWh", {}, True), ("time,kWh", {"stamp": "start"}, False), ("timestamp,kwh", {}, False)],
)
def test_the_side_is_noted_as_assumed_where_days_are_not_whole(heading, hints, noted, read):
    meters, notes = read(csv(heading, "{t},5", times=QUARTERS[:50]), **hints)
    assert meters["may"].seconds[0] == utc("2024-07-01 00:15")
    assert ("assumed to be interval starts" in notes) == noted


@pytest.mark.parametrize("order", [["Hora", "Periodo"], ["Periodo", "Hora"]])
def test_a_tariff_period_is_not_the_quarter_of_the_hour(order, read):
    counters = pd.DataFrame({"Hora": HOURS.hour + 1, "Periodo": HOURS.hour // 6 + 1})
    meter = read(counters[order].assign(Fecha=HOURS.date, kWh=5).to_csv(index=False))[0]["may"]
    assert (set(meter.minutes), list(meter.seconds)) == ({60}, list(map(utc, HOURS)))


@pytest.mark.parametrize(
    ("zone", "first"),
    [
        ("Winterzeit (MEZ) bzw. MESZ", "00:00"),
        ("Normalzeit/MESZ", "00:00"),
        ("lokale tijd (wintertijd en DST)", "00:00"),
        ("Winterzeit UTC+1 und Sommerzeit UTC+2", "00:00"),
        ("Winterzeit", "01:00"),
    ],
)
def test_winter_time_holds_all_year_only_if_named_alone(zone, first, read):
    meters, notes = read(csv(f"Zeitzone: {zone}\n\nZeit,kWh", "{t},5"))
    assert meters["may"].seconds[0] == utc(f"2024-07-01 {first}")
    assert ("winter time all year" in notes) == (first == "01:00")


@pytest.mark.parametrize(("flat", "load", "note"), [(1.5, 1.5, "taken as load"), (5230, 0, "idle counters")])
def test_a_flat_meter_beside_a_counter_is_one_only_if_it_stands_as_high(flat, load, note, read):
    counter = pd.DataFrame({"meter_id": "a", "time": HOURS, "kWh": 1000 + np.cumsum([1, 4, 2] * 16)})
    meters, notes = read(pd.concat([counter, counter.assign(meter_id="b", kWh=flat)]).to_csv(index=False))
    assert set(meters["b"].kwh) == {load}
    assert note in notes

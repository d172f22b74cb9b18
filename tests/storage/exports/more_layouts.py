"""More invented exports, with awkward headings, ids and titles."""

import pandas as pd

from tests.storage.exports.layouts import ID, NET, ONE, OTHER, TWO, comma, days, layout, lines, wall, workbook


def clock_headings(minutes, first, spelling="{:%H:%M}"):
    times = pd.date_range("2024-01-01", periods=1440 // minutes, freq=f"{minutes}min")
    return [spelling.format(time + pd.Timedelta(minutes=first)) for time in times]


@layout(zone="UTC", minutes=30, meters=TWO, hints={"unit": "kWh"})
def day_rows_headed_by_starts_with_a_site_name(t):
    def rows(day, own):
        meters = ((ID, "Export House", "kwh"), (OTHER, "Gas Street", "other"))
        return "\n".join(
            f"{site},{id_},{day:%d/%m/%Y}," + ",".join(map(str, own[c])) for id_, site, c in meters
        )

    return days(t, rows, "Site,Supply Number,Reading Date," + ",".join(clock_headings(30, 0)))


@layout(zone="UTC", minutes=30, meters=ONE)
def day_rows_in_a_workbook_with_time_cells(t):
    ends = [pd.Timestamp(text).time() for text in clock_headings(30, 30)]
    rows = [[wall(own["start"].iloc[0]), *own["kwh"], own["kwh"].sum()] for _, own in t.groupby("day")]
    return workbook(
        Data=[[f"Half hourly consumption (kWh) for MPAN {ID}"], [], ["Date", *ends, "Total"], *rows]
    )


@layout(zone="America/Phoenix", minutes=60)
def day_rows_on_a_twelve_hour_clock(t):
    hours = [text.lstrip("0") for text in clock_headings(60, 60, "{:%I %p} kWh")]
    return days(
        t, lambda day, own: f"{day:%m/%d/%Y}," + ",".join(map(str, own["kwh"])), "Date," + ",".join(hours)
    )


@layout(minutes=60, hints={"unit": "kWh"})
def day_rows_with_hours_3a_and_3b(t):
    def row(day, own):
        values = list(map(comma, own["kwh"]))
        padded = {23: [*values[:2], "", "", *values[2:]], 24: [*values[:3], "0", *values[3:]], 25: values}
        return f"{day:%d.%m.%Y};" + ";".join(padded[len(values)])

    return days(t, row, "Tag;1;2;3A;3B;" + ";".join(map(str, range(4, 25))))


@layout(meters={"Werk Nord": "kwh"})
def a_name_as_the_id_in_the_title(t):
    head = ("# meter_id: Werk Nord", "# unit: kW", "# exported: 2024-11-05 08:00", "timestamp,value")
    return lines(t, lambda r: f"{r.start.isoformat()},{4 * r.kwh:.3f}", *head)


@layout(meters=TWO)
def a_block_for_each_meter(t):
    def block(meter, column):
        head = (f"Zählpunkt;{meter}", "Einheit;kWh", "", "Datum;Von;Bis;Wert")
        return lines(
            t, lambda r: f"{r.start:%d.%m.%Y;%H:%M};{r.end:%H:%M};{comma(getattr(r, column))}", *head
        )

    return block(ID, "kwh") + "\n" + block(OTHER, "other")


@layout(meters=ONE, hints={"stamp": "end"})
def a_title_with_dates_in_the_date_column(t):
    head = (
        f"Messlokation: {ID}",
        "01.03.2024;31.10.2024",
        "Maximum: 118,4 kW;12.03.2024 10:15",
        "Zeitpunkt;P [kW]",
    )
    return lines(t, lambda r: f"{r.end:%d.%m.%Y %H:%M};{comma(4 * r.kwh)}", *head)


@layout(meters={"export": "kwh - out"})
def german_bezug_and_lieferung(t):
    return lines(
        t,
        lambda r: f"{r.start:%d.%m.%Y %H:%M};{comma(4 * r.kwh)};W;{comma(4 * r.out)};W;{comma(r.other)}",
        "Beginn;Wirkleistung Bezug (kW);Status;Wirkleistung Lieferung (kW);Status;Blindleistung Bezug (kvar)",
    )


@layout(zone="Europe/Amsterdam", meters=NET)
def dutch_levering_and_teruglevering(t):
    return lines(
        t,
        lambda r: f'"{ID}","{r.start:%d-%m-%Y %H:%M:%S %z}","{comma(r.kwh)}","","{comma(r.out)}",""',
        "EAN,datum_tijd,levering_normaal (kWh),levering_laag (kWh),"
        "teruglevering_normaal (kWh),teruglevering_laag (kWh)",
    )


@layout(zone="Europe/Brussels", meters=NET)
def belgian_french(t):
    def rows(r):
        start = f"{r.start:%d/%m/%Y;%H:%M:%S};{r.end:%d/%m/%Y;%H:%M:%S};{ID};1SAG99;Compteur numérique"
        return f"{start};Prélèvement Jour;{comma(r.kwh)};kWh;Lu\n{start};Injection Jour;{comma(r.out)};kWh;Lu"

    head = (
        "Du (date);De (heure);Au (date);À (heure);Code EAN;Compteur;Type de compteur;"
        "Registre;Volume;Unité;Statut"
    )
    return lines(t, rows, head)


@layout(zone="Europe/Budapest", meters={ID: "kwh - out"})
def hungarian_repeated_groups_of_columns(t):
    return lines(
        t,
        lambda r: f"{ID};{r.start:%Y.%m.%d. %H:%M};{r.kwh};W;{r.out};W",
        "POD;Időpont;+A [kWh];Státusz;-A [kWh];Státusz",
    ).encode("cp1250")


@layout(zone="Europe/Athens", minutes=60)
def greek_headings(t):
    return lines(
        t, lambda r: f"{r.start:%d/%m/%Y};{r.start:%H:%M};{comma(r.kwh)}", "Ημερομηνία;Ώρα;Κατανάλωση (kWh)"
    ).encode("cp1253")


@layout(zone="Europe/Tallinn", minutes=60, meters={"38Z-0099-A": "kwh"})
def ids_with_dashes_under_a_foreign_heading(t):
    return lines(
        t, lambda r: f"38Z-0099-A;{r.start:%d.%m.%Y %H:%M};{comma(r.kwh)}", "EIC;Periood;Tarbimine (kWh)"
    )


@layout(zone="Australia/Brisbane", minutes=30, meters=NET)
def australian_channels_in_columns(t):
    return lines(
        t,
        lambda r: f"{ID},{r.start:%d/%m/%Y %I:%M:%S %p},{r.kwh},{r.out},{r.other}",
        "NMI,Interval Start,E1 (kWh),B1 (kWh),Q1 (kVArh)",
    )


@layout(zone="Australia/Brisbane", minutes=30, meters={ID: "kwh + other - out"})
def australian_rate_types_with_ends_a_second_short(t):
    def rows(r):
        span = f"{r.start:%d/%m/%Y %I:%M:%S %p},{r.end - pd.Timedelta(seconds=1):%d/%m/%Y %I:%M:%S %p}"
        kinds = (("E1", "Generalusage", r.kwh), ("E2", "Controlledload", r.other), ("B1", "Solar", r.out))
        return "\n".join(f"7001,{ID},99#{code},{kind},{span},{value}" for code, kind, value in kinds)

    return lines(
        t, rows, "AccountNumber,NMI,RegisterCode,RateTypeDescription,StartDate,EndDate,ProfileReadValue kWh"
    )


@layout(zone="America/Toronto", minutes=60, meters={"1": "kwh", "2": "other"})
def short_numeric_ids_and_whole_watt_hours(t):
    def rows(r):
        at = f"{r.utc:%Y-%m-%d %H:%M}+00"
        return f"1,{at},{r.kwh * 1000:.0f}\n2,{at},{r.other * 1000:.0f}"

    return lines(t, rows, "building,interval_start_utc,interval_usage_wh")


@layout(meters={"F1": "kwh", "M3": "other", "F4": "out"})
def wide_with_ids_like_tariffs_and_cubic_metres(t):
    return lines(
        t, lambda r: f"{r.start.isoformat()},{r.kwh},{r.other},{r.out}", "t,F1 (kWh),M3 (kWh),F4 (kWh)"
    )


@layout(meters={"B1": "kwh", "B2": "other"}, hints={"unit": "kWh"})
def wide_with_ids_like_channel_codes(t):
    return lines(t, lambda r: f"{r.start.isoformat()},{r.kwh},{r.other}", "time,B1,B2")


@layout(meters={"Import dock": "kwh", "Export hall": "other"}, hints={"unit": "kWh"})
def wide_with_misleading_names(t):
    return lines(t, lambda r: f"{r.start.isoformat()},{r.kwh},{r.other}", "time,Import dock,Export hall")


@layout(meters={"MT_001": "kwh", "MT_002": "other"}, hints={"unit": "kW", "stamp": "end"})
def wide_with_a_blank_corner(t):
    return lines(
        t,
        lambda r: f'"{r.end:%Y-%m-%d %H:%M:%S}";{comma(4 * r.kwh)};{comma(4 * r.other)}',
        '"";"MT_001";"MT_002"',
    )


@layout(meters=TWO)
def wide_with_three_rows_of_description(t):
    head = ("Name;Halle;Büro", f"Marktlokation;{ID};{OTHER}", "OBIS;1-1:1.29.0;1-1:1.29.0", "Einheit;kWh;kW")
    return lines(t, lambda r: f"{r.start:%d.%m.%Y %H:%M};{comma(r.kwh)};{comma(4 * r.other)}", *head)


@layout(meters={"a_kwh": "kwh"})
def a_table_that_starts_in_the_middle_of_a_sheet(t):
    rows = [[None, None, wall(r.start), "a_kwh", r.kwh / 1000] for r in t.itertuples()]
    return workbook(
        Sheet1=[[], [None, "Monthly data export"], [], [None, None, "Time", "Meter", "MWh"], *rows]
    )


@layout(meters=ONE)
def a_meter_exchange_under_one_metering_point(t):
    return lines(
        t,
        lambda r: f"{90000000001 + r.Index // 100},{ID},{r.start.isoformat()},{r.kwh}",
        "Meter,POD,Time,kWh",
    )


@layout(meters=ONE)
def corrections_appended_with_a_status(t):
    first = lines(t, lambda r: f"{ID},{r.start.isoformat()},9,Estimated", "meter_id,timestamp,kwh,status")
    return first + lines(t, lambda r: f"{ID},{r.start.isoformat()},{r.kwh},Actual")


@layout(minutes=60)
def the_repeated_hour_marked_a_and_b(t):
    def row(r):
        twice = int((t["start"].dt.tz_localize(None) == wall(r.start)).sum()) > 1
        return f"{r.start:%d.%m.%Y};{r.start:%H}{('A' if r.start.dst() else 'B') * twice}:00;{comma(r.kwh)}"

    return lines(t, row, "Datum;Uhrzeit;kWh")


@layout(minutes=60)
def hours_as_ranges_of_bare_numbers(t):
    return lines(
        t,
        lambda r: f"{r.start:%d-%m-%Y};{r.start:%H} - {r.start.hour + 1:02};{comma(r.kwh)}",
        "Dato;Time;kWh",
    )


@layout(hints={"file_timezone": "UTC"})
def a_logger_that_stamps_late(t):
    return lines(
        t, lambda r: f"{r.utc:%Y-%m-%d %H:%M}:0{r.Index % 4}.250,{r.kwh * 4000:.0f}", "time,Power (W)"
    )


@layout()
def an_offset_in_a_column(t):
    return lines(
        t, lambda r: f"{r.start:%Y-%m-%d %H:%M},{r.start.isoformat()[-6:]},{r.kwh}", "Time,UTC offset,kWh"
    )


@layout()
def a_zone_named_in_the_title(t):
    head = ("Time zone: America/New_York", "time,kWh")
    return lines(t, lambda r: f"{r.utc.tz_convert('America/New_York'):%Y-%m-%d %H:%M},{r.kwh}", *head)

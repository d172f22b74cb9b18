"""Invented exports in the manner of many operators. Each writes known readings in its own layout."""

import gzip
import io
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

ID = "00123456789012"
WEEKDAYS = ("Mo", "Di", "Mi", "Do", "Fr", "Sa", "So")
OTHER = "00123456789029"


@dataclass(frozen=True)
class Layout:
    """`write` turns the true readings into a file. `meters` maps each id to its kWh, from those readings."""

    write: Callable
    zone: str = "Europe/Berlin"
    minutes: int = 15
    meters: dict = field(default_factory=lambda: {"export": "kwh"})
    hints: dict = field(default_factory=dict)


LAYOUTS: dict[str, Layout] = {}
ONE, NET, TWO = {ID: "kwh"}, {ID: "kwh - out"}, {ID: "kwh", OTHER: "other"}


def layout(**details):
    def register(write):
        LAYOUTS[write.__name__] = Layout(write, **details)
        return write

    return register


def truth(zone, minutes, first_day):
    """Three local days. `start` and `end` are local and tz-aware; `out` is injection."""
    first = pd.Timestamp(first_day)
    edges = pd.date_range(first, first + pd.Timedelta(days=3), freq=f"{minutes}min", tz=zone)
    random = np.random.default_rng(5)
    values = {name: random.integers(50, 3000, len(edges) - 1) / 1000 for name in ("kwh", "out", "other")}
    frame = pd.DataFrame({"start": edges[:-1], "end": edges[1:], **values})
    day = frame["start"].dt.strftime("%Y-%m-%d")
    return frame.assign(day=day, period=frame.groupby(day).cumcount() + 1, utc=edges[:-1].tz_convert("UTC"))


def lines(frame, row, *head, foot=()):
    return "\n".join([*head, *(row(one) for one in frame.itertuples()), *foot]) + "\n"


def days(frame, row, *head):
    return "\n".join([*head, *(row(own["start"].iloc[0], own) for _, own in frame.groupby("day"))]) + "\n"


def comma(value):
    return f"{value:.3f}".replace(".", ",")


def workbook(**sheets):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="xlsxwriter") as writer:
        for name, rows in sheets.items():
            width = max(map(len, rows))
            pd.DataFrame([[*row, *[None] * (width - len(row))] for row in rows]).to_excel(
                writer, sheet_name=name, header=False, index=False
            )
    return buffer.getvalue()


def wall(stamp):
    return stamp.tz_localize(None)


def plain(t):
    return lines(t, lambda r: f"{ID},{r.start.isoformat()},{r.kwh}", "meter_id,timestamp,kwh")


@layout(zone="Europe/Madrid", minutes=60, meters=NET)
def spanish_hours_numbered_to_25(t):
    return lines(
        t,
        lambda r: f"{ID};{r.start:%d/%m/%Y};{r.period};{comma(r.kwh)};{comma(r.out)};0,5;R",
        "CUPS;Fecha;Hora;Consumo_kWh;Energia_vertida_kWh;Energia_autoconsumida_kWh;Metodo_obtencion",
    )


@layout(zone="Europe/Madrid", minutes=60, meters=ONE)
def spanish_hour_ends_to_24_00(t):
    return lines(
        t,
        lambda r: f'"{ID}";"{r.start:%Y/%m/%d}";"{r.start.hour + 1:02}:00";"{comma(r.kwh)}";"Real"',
        "cups;fecha;hora;consumo_kWh;metodoObtencion",
    )


@layout(zone="Europe/Paris", minutes=30, meters=ONE, hints={"stamp": "end"})
def french_watts_with_labels_above_their_values(t):
    return lines(
        t,
        lambda r: f"{r.end.isoformat()};{r.kwh * 2000:.0f}",
        "Identifiant PRM;Type de donnees;Date de debut;Date de fin;Grandeur physique;Unite",
        f"{ID};Courbe de charge;30/03/2024;02/04/2024;Energie active;W",
        "Horodate;Valeur",
    )


@layout(zone="Europe/Helsinki", meters=ONE)
def finnish_hub_in_utc(t):
    return lines(
        t,
        lambda r: f"{ID};8716867000030;PT15M;kWh;BN01;{r.utc:%Y-%m-%dT%H:%M:%SZ};{r.kwh:.6f};OK".replace(
            ".", ","
        ),
        "Mittauspisteen tunnus;Tuotteen tyyppi;Resoluutio;Yksikkötyyppi;Lukeman tyyppi;Alkuaika;Määrä;Laatu",
    )


@layout(zone="Europe/Helsinki", minutes=60)
def finnish_times_with_points(t):
    return lines(
        t,
        lambda r: f"{r.start.day}.{r.start.month}.{r.start.year} {r.start.hour}.00;{comma(r.kwh)};-3,5",
        "Aika;Kulutus (kWh);Lämpötila",
    )


@layout(zone="Europe/Copenhagen", minutes=60, meters=ONE)
def danish_from_and_to(t):
    return lines(
        t,
        lambda r: (
            f"{ID};{r.start:%d-%m-%Y %H:%M:%S};{r.end:%d-%m-%Y %H:%M:%S};{comma(r.kwh)};KWH;Målt;Tidsserie"
        ),
        "Målepunkt id;Fra dato;Til dato;Mængde;Måleenhed;Kvalitet;Type",
    ).encode("cp1252")


@layout(zone="Europe/Oslo", minutes=60)
def norwegian_unit_before_heading(t):
    return lines(
        t,
        lambda r: f'{r.start:%d.%m.%Y %H:%M},{r.end:%d.%m.%Y %H:%M},"{comma(r.kwh)}",Avlest',
        "Fra,Til,KWH 60 Forbruk,Kvalitet",
    )


@layout(zone="Europe/Stockholm", minutes=60, meters=ONE)
def swedish_title_and_total(t):
    return lines(
        t,
        lambda r: f"{r.start:%Y-%m-%d %H:%M}\t{comma(r.kwh)}",
        f"Anläggnings-ID: {ID}",
        "Period: 2024-03-30 - 2024-04-01",
        "",
        "Datum\tFörbrukning (kWh)",
        foot=["Summa\t1 234,5", "", "Skapad av kundportalen"],
    ).encode("utf-16")


@layout(zone="Europe/Dublin", minutes=30, meters=NET)
def irish_newest_first_with_unit_in_the_read_type(t):
    def rows(r):
        kinds = (("Import", r.kwh), ("Export", r.out))
        return "\n".join(
            f"{ID},000999,{2 * v:.3f},Active {k} Interval (kW),{r.end:%d-%m-%Y %H:%M}" for k, v in kinds
        )

    return lines(t[::-1], rows, "MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time")


@layout(zone="Europe/London", minutes=30, meters=ONE)
def british_settlement_periods(t):
    return lines(
        t,
        lambda r: f"{ID},{r.start:%d/%m/%Y},{r.period},{r.kwh},A",
        "MPAN,Settlement Date,Settlement Period,kWh,Flag",
    )


@layout(zone="Europe/London", minutes=30)
def british_value_first_with_cost(t):
    return lines(
        t,
        lambda r: f"{r.kwh}, {r.kwh * 28:.2f}, {r.start.isoformat()}, {r.end.isoformat()}",
        "Consumption (kwh), Estimated Cost Inc. Tax (p), Start, End",
    )


@layout(zone="Europe/London", minutes=30, meters=ONE)
def british_fifty_columns(t):
    return days(
        t,
        lambda day, own: ",".join(
            [ID, f"{day:%d-%b-%y}", "kWh", *map(str, own["kwh"]), *[""] * (50 - len(own))]
        ),
        "MPAN,Date,UOM," + ",".join(f"HH{n:02}" for n in range(1, 51)),
    )


@layout(zone="UTC", minutes=30, meters=NET)
def british_days_with_flags_and_channels(t):
    def rows(day, own):
        channels = (("AI", "kwh"), ("AE", "out"), ("RI", "other"))
        return "\n".join(
            f"{ID},{name},{day:%d/%m/%Y}," + ",".join(f"{v},A" for v in own[c]) for name, c in channels
        )

    return days(t, rows, "MPAN,Channel,Date," + ",".join(f"kWh_{n},Flag_{n}" for n in range(1, 49)))


@layout(zone="Europe/London", minutes=30, meters=ONE, hints={"unit": "kWh"})
def ragged_days_without_headings(t):
    return days(t, lambda day, own: ",".join([ID, f"{day:%d/%m/%Y}", *map(str, own["kwh"])]))


@layout(zone="America/Los_Angeles")
def american_inclusive_ends(t):
    return lines(
        t,
        lambda r: (
            f"Electric usage,{r.start:%Y-%m-%d,%H:%M},{r.start:%H}:{r.start.minute + 14},{r.kwh},kWh,$0.12,"
        ),
        "Name,EXAMPLE BAKERY",
        'Address,"1 MAIN ST, ANYTOWN CA 99999"',
        "Account Number,9900112233",
        "Service,Service 1",
        "",
        "TYPE,DATE,START TIME,END TIME,USAGE,UNITS,COST,NOTES",
    )


@layout(zone="America/Chicago", meters=NET)
def texan_consumption_then_surplus(t):
    def block(kind, column, *head):
        return lines(
            t,
            lambda r: (
                f"'{ID},{r.start:%m/%d/%Y},11/06/2024 07:1{r.start.day % 9}:00,{r.start:%H:%M},{r.end:%H:%M},"
                f"{getattr(r, column)},A,{kind}"
            ),
            *head,
        )

    head = (
        "ESIID,USAGE_DATE,REVISION_DATE,USAGE_START_TIME,USAGE_END_TIME,USAGE_KWH,ESTIMATED_ACTUAL,"
        "CONSUMPTION_SURPLUSGENERATION"
    )
    return block("Consumption", "kwh", head) + block("Surplus Generation", "out")


@layout(zone="America/New_York", minutes=60, meters={"export": "kwh - out"})
def american_twelve_hour_clock(t):
    return lines(
        t,
        lambda r: f"{r.start.month}/{r.start.day}/{r.start:%y %I:%M %p},{r.kwh},{r.out}",
        "Date/Time,Delivered (kWh),Received (kWh)",
    )


@layout(zone="America/New_York", minutes=60)
def hour_ending_with_a_repeated_hour(t):
    return lines(
        t, lambda r: f"{r.start:%Y-%m-%d},{r.start.hour + 1},{r.kwh / 1000:.6f}", "Date,Hour Ending,Load MW"
    )


@layout(zone="America/New_York", minutes=60)
def zone_names_in_a_column(t):
    return lines(t, lambda r: f'"{r.start:%B %d, %Y %H:%M}",{r.start:%Z},{r.kwh}', "Time Stamp,Time Zone,kWh")


@layout(zone="Europe/Amsterdam", meters={"export": "kwh - out"})
def dutch_four_registers(t):
    t = pd.concat([t.assign(at=t["start"]), t[-1:].assign(at=t["end"])], ignore_index=True)
    low = t.index % 96 < 28
    for name, column, when in (("a", "kwh", low), ("b", "kwh", ~low), ("c", "out", low), ("d", "out", ~low)):
        t[name] = 5000 + (t[column] * when).cumsum().shift(fill_value=0)
    return lines(
        t,
        lambda r: f"{r.at:%Y-%m-%d %H:%M},{r.a:.3f},{r.b:.3f},{r.c:.3f},{r.d:.3f},{r.other * 900:.0f}",
        "time,Import T1 kWh,Import T2 kWh,Export T1 kWh,Export T2 kWh,L1 max W",
    )


@layout(zone="Europe/Warsaw", minutes=60, meters={"export": "kwh - out"})
def polish_kinds_in_rows(t):
    def rows(r):
        at = f"{r.start:%Y-%m-%d} {r.start.hour + 1}:00"
        return f"{at}; {comma(r.kwh)};pobór;\n{at}; {comma(r.out)};oddanie;"

    return lines(t, rows, "Data; Wartość kWh;Rodzaj;").encode("cp1250")


@layout(zone="Europe/Prague", meters={ID: "kwh - out"}, hints={"stamp": "end"})
def czech_profiles_with_status_columns(t):
    return lines(
        t,
        lambda r: f"{r.end:%d.%m.%Y %H:%M:%S};{4 * r.kwh:.3f};platná data;{4 * r.out:.3f};platná data;1.5",
        f"Datum;+A/{ID} [kW];Status;-A/{ID} [kW];Status;+Ri/{ID} [kVAr]",
    ).encode("cp1250")


@layout(zone="Europe/Lisbon", meters=ONE, hints={"stamp": "end"})
def portuguese_workbook(t):
    title = [["Dados Gerais"], ["CPE", ID], ["Mês/Ano", "março 2024"], ["Intervalo:", "15 min"], []]
    rows = [[f"{r.end:%Y/%m/%d}", f"{r.end:%H:%M}", comma(4 * r.kwh), "Real"] for r in t.itertuples()]
    return workbook(Leituras=[*title, ["Data", "Hora", "Consumo registado (kW)", "Estado"], *rows])


@layout(zone="Europe/Rome", meters=ONE)
def italian_compact_dates_and_times(t):
    return lines(
        t,
        lambda r: f"{ID};{r.start:%Y%m%d};{r.start:%H%M%S};{comma(r.kwh)};{comma(r.other)}",
        "POD;DATA;ORA;CONSUMO_ATTIVA_PRELEVATA_KWH;CONSUMO_REATTIVA_INDUTTIVA",
    )


@layout(zone="Europe/Zurich")
def swiss_ranges_and_apostrophes(t):
    return lines(
        t,
        lambda r: (
            f"{r.start:%d.%m.%y %H:%M} - {r.end:%d.%m.%y %H:%M};" + f"{r.kwh * 1000:,.1f}".replace(",", "'")
        ),
        "Zeitraum;Bezug [Wh]",
    )


@layout(meters=NET)
def german_obis_columns(t):
    return lines(
        t,
        lambda r: f"{r.start:%d.%m.%Y;%H:%M};{r.end:%H:%M};{comma(r.kwh)};{comma(r.out)};{comma(r.other)}",
        f"Marktlokation:;{ID}",
        "Zeitraum von:;30.03.2024",
        "Zeitraum bis:;01.04.2024",
        "Anschlussleistung:;250 kW",
        "Datum;von;bis;1-1:1.29.0;1-1:2.29.0;1-1:5.29.0",
        ";;;kWh;kWh;kvarh",
    )


@layout(meters=NET)
def german_obis_rows(t):
    def rows(r):
        channels = (("1.29.0", r.kwh, "kWh"), ("2.29.0", r.out, "kWh"), ("5.29.0", r.other, "kvarh"))
        return "\n".join(
            f"{ID}|1-1:{obis}|{r.start:%d.%m.%Y %H:%M %Z}|{comma(v)}|{u}" for obis, v, u in channels
        )

    return lines(t, rows, "Zählpunkt|OBIS|Zeitstempel|Wert|Einheit")


@layout()
def german_weekdays_and_time_ranges(t):
    return lines(
        t,
        lambda r: (
            f"{WEEKDAYS[r.start.weekday()]}, {r.start:%d.%m.%Y;%H:%M} - {r.end:%H:%M};{comma(4 * r.kwh)}"
        ),
        "Tag;Uhrzeit;Wirkleistung in kW",
    )


@layout(hints={"stamp": "end", "unit": "kW"})
def midnight_under_the_old_date(t):
    return lines(t, lambda r: f"{r.start:%d.%m.%Y};{r.end:%H:%M};{comma(4 * r.kwh)}")


@layout(hints={"file_timezone": "Etc/GMT-1"})
def winter_time_all_year(t):
    return lines(t, lambda r: f"{r.utc + pd.Timedelta(hours=1):%d.%m.%Y %H:%M};{comma(r.kwh)}", "Zeit;kWh")


@layout()
def offset_in_the_heading(t):
    return lines(
        t, lambda r: f"{r.utc + pd.Timedelta(hours=1):%Y-%m-%d %H:%M},{r.kwh}", "Time (UTC+01:00),kWh"
    )


@layout()
def local_and_utc_columns(t):
    return lines(
        t, lambda r: f"{r.start:%Y-%m-%d %H:%M},{r.utc:%Y-%m-%d %H:%M},{r.kwh}", "local_time,utc_time,kwh"
    )


@layout(meters=ONE)
def unix_milliseconds(t):
    return lines(
        t, lambda r: f"{r.utc.timestamp() * 1000:.0f},{ID},{r.kwh * 1000:.0f}", "ts,device_id,energy_wh"
    )


@layout()
def spreadsheet_serial_numbers(t):
    origin = pd.Timestamp("1899-12-30")
    return lines(
        t, lambda r: f"{(wall(r.start) - origin) / pd.Timedelta(days=1):.6f},{r.kwh}", "Timestamp,kWh"
    )


@layout()
def year_month_day_hour_minute(t):
    return lines(t, lambda r: f"{r.start:%Y,%m,%d,%H,%M},{r.kwh}", "Year,Month,Day,Hour,Minute,kWh")


@layout(zone="Asia/Tokyo", minutes=30)
def japanese(t):
    return lines(
        t,
        lambda r: f"{r.start.year}年{r.start.month}月{r.start.day}日,{r.start:%H:%M},{r.kwh}",
        "日付,時刻,使用量(kWh)",
    ).encode("cp932")


@layout(zone="Asia/Kolkata", minutes=30)
def half_hour_offset_and_units_in_cells(t):
    return lines(t, lambda r: f"{r.start:%Y-%m-%dT%H:%M:%S.000%z},{r.kwh} kWh", "when,used")


@layout(zone="Pacific/Auckland", minutes=30, meters=ONE)
def trading_periods_south_of_the_equator(t):
    return days(
        t,
        lambda day, own: ",".join([ID, f"{day:%Y-%m-%d}", f"{own['kwh'].sum():.3f}", *map(str, own["kwh"])]),
        "ICP,Trading date,Total kWh," + ",".join(f"TP{n}" for n in range(1, 51)),
    )


@layout(zone="Australia/Brisbane", minutes=5)
def five_minutes_with_times_down_and_dates_across(t):
    table = t.assign(time=t["start"].dt.strftime("%H:%M")).pivot(index="time", columns="day", values="kwh")
    return "Usage in kWh\n" + table.to_csv()


@layout(meters=TWO)
def meters_down_and_times_across(t):
    table = pd.DataFrame([t["kwh"].to_numpy(), t["other"].to_numpy()], [ID, OTHER], t["start"])
    return "Unit: kWh\n" + table.rename_axis("Meter").to_csv()


@layout(meters={"Hall 1": "kwh - out", "Water works": "other"})
def wide_with_directions_and_a_total(t):
    return lines(
        t,
        lambda r: f"{r.start:%Y-%m-%d %H:%M},{r.kwh},{r.out},{r.other},{r.kwh + r.other:.3f},11.5",
        "Time,Hall 1 import (kWh),Hall 1 export (kWh),Water works (kWh),Total (kWh),Temperature (°C)",
    )


@layout(meters={"Meter 1": "kwh", "Meter 2": "other"}, hints={"unit": "Wh"})
def wide_with_whole_numbers(t):
    return lines(
        t, lambda r: f"{r.start.isoformat()},{r.kwh * 1000:.0f},{r.other * 1000:.0f}", ",Meter 1,Meter 2"
    )


@layout(meters={"Meter A": "kwh", "Site North": "other"}, hints={"unit": "Wh"})
def wide_with_headings_like_id_columns(t):
    return lines(
        t,
        lambda r: f"{r.start.isoformat()},{r.kwh * 1000:.0f},{r.other * 1000:.0f}",
        "time,Meter A,Site North",
    )


@layout(meters=TWO)
def wide_with_ids_above_the_headings(t):
    rows = [[wall(r.start), 4 * r.kwh, "W", 4 * r.other, "W"] for r in t.itertuples()]
    return workbook(Daten=[["Zählpunkt", ID, None, OTHER], ["Zeit", "kW", "Status", "kW", "Status"], *rows])


@layout(meters=TWO)
def wide_with_a_row_of_units(t):
    return lines(
        t,
        lambda r: f"{r.start:%d/%m/%Y %H:%M};{r.kwh};{4 * r.other:.3f}",
        f"Timestamp;{ID};{OTHER}",
        ";kWh;kW",
    )


@layout(meters={"North": "kwh", "South": "other"})
def a_sheet_per_meter_and_a_cover(t):
    def sheet(column):
        times = ([wall(r.start).date(), f"{r.start:%H:%M}", getattr(r, column)] for r in t.itertuples())
        return [["Date", "Time", "kWh"], *times]

    cover = [["Report"], ["Created", pd.Timestamp("2024-11-05")], ["Meters", 2]]
    return workbook(Cover=cover, North=sheet("kwh"), South=sheet("other"))


@layout()
def a_sheet_per_day(t):
    sheets = {
        day: [["Time", "kWh"], *zip(map(wall, own["start"]), own["kwh"], strict=True)]
        for day, own in t.groupby("day")
    }
    return workbook(**sheets)


@layout(meters={"17": "kwh", "18": "other"})
def row_numbers_beside_short_ids(t):
    long = pd.concat([t.assign(meter=17), t.assign(meter=18, kwh=t["other"])], ignore_index=True)
    return long.assign(id=long.index + 1, customer="Acme")[
        ["id", "customer", "meter", "start", "kwh"]
    ].to_csv()


@layout(meters={"Bäckerei": "kwh", "Mühle": "other"})
def unknown_heading_over_the_ids(t):
    long = pd.concat([t.assign(x="Bäckerei"), t.assign(x="Mühle", kwh=t["other"])]).sort_values("start")
    return lines(long, lambda r: f"{r.start:%Y-%m-%d %H:%M};{r.x};{r.kwh}", "Idő;Fogyasztó;Mennyiség (kWh)")


@layout(meters=TWO, hints={"unit": "kWh"})
def long_without_headings(t):
    return lines(t, lambda r: f"{ID},{r.start.isoformat()},{r.kwh}\n{OTHER},{r.start.isoformat()},{r.other}")


@layout(meters={"A": "kwh", "B": "other"}, hints={"unit": "kWh"})
def forecasting_library_columns(t):
    return lines(t, lambda r: f"A,{r.utc},{r.kwh}\nB,{r.utc},{r.other}", "unique_id,ds,y")


@layout(meters=ONE, hints={"unit": "kWh", "columns": {"meter_id": "c", "kwh": "#4", "timestamp": "b"}})
def described_by_a_mapping(t):
    return lines(
        t, lambda r: f"2020-01-01 10:0{r.Index % 9},{r.start.isoformat()},{ID},{r.kwh},{r.out}", "a,b,c,d,e"
    )


@layout(meters=ONE)
def register_beside_the_intervals(t):
    t = t.assign(stand=900 + t["kwh"].cumsum())
    return lines(
        t,
        lambda r: f"{ID},{r.start.isoformat()},{r.stand:.3f},{r.kwh},{4 * r.kwh:.3f},0.98",
        "Meter number,Time,Meter reading (kWh),Consumption (kWh),Demand (kW),Power factor",
    )


@layout(meters=NET)
def import_export_and_net(t):
    return lines(
        t,
        lambda r: f"{ID},{r.start.isoformat()},{r.kwh},{r.out},{r.kwh - r.out:.3f},{r.other}",
        "NMI,Start,import_kwh,export_kwh,net_kwh,generation_kwh",
    )


@layout(meters=NET)
def injection_that_is_already_negative(t):
    return lines(
        t, lambda r: f"{ID};{r.start.isoformat()};{r.kwh};{-r.out}", "EAN;Start;Offtake kWh;Injection kWh"
    )


@layout(meters={ID: "kwh + other"})
def high_and_low_tariff(t):
    return lines(
        t, lambda r: f"{ID};{r.start.isoformat()};{r.kwh};{r.other}", "Zähler;Zeit;HT (kWh);NT (kWh)"
    )


@layout(meters=ONE)
def gas_among_the_electricity(t):
    def rows(r):
        return f"{ID},Electricity,{r.start.isoformat()},{r.kwh}\n{OTHER},Gas,{r.start.isoformat()},{r.other}"

    return lines(t, rows, "Meter,Fuel,Time,kWh")


@layout(meters=ONE)
def files_joined_with_their_headings(t):
    return plain(t[:100]) + plain(t[90:])


@layout(meters=ONE)
def shuffled_and_packed(t):
    return gzip.compress(plain(t.sample(frac=1, random_state=1)).encode())


@layout(meters=NET)
def archive_with_a_file_per_direction(t):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("in/a.csv", plain(t))
        archive.writestr("in/b.csv", plain(t.assign(kwh=t["out"])).replace("kwh", "Einspeisung (kWh)"))
        archive.writestr("__MACOSX/in/._a.csv", b"\0\5\26\7")
        archive.writestr("terms.pdf", b"%PDF")
    return buffer.getvalue()


@layout(meters=ONE)
def parquet_with_local_times(t):
    return pd.DataFrame(
        {"meter_id": ID, "timestamp": t["start"].dt.tz_localize(None), "kwh": t["kwh"]}
    ).to_parquet()


@layout(meters=TWO, hints={"unit": "kWh"})
def parquet_with_a_column_per_meter(t):
    return t.set_index("utc").rename_axis(None)[["kwh", "other"]].set_axis([ID, OTHER], axis=1).to_parquet()


@layout()
def apart_by_spaces(t):
    return lines(t, lambda r: f"{r.start:%Y-%m-%d}  {r.start:%H:%M}   {r.kwh}", "date time kWh")

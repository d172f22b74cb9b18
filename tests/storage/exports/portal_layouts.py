"""Layouts of operators' portals, as public parsers describe them. All values and ids are invented."""

import pandas as pd

from tests.storage.exports.layouts import ID, NET, ONE, comma, days, layout, lines, wall

UNNAMED_NET = {"export": "kwh - out"}
KWH = {"unit": "kWh"}
HALF_HOUR_ENDS = [f"{minute // 60:02}{minute % 60:02}" for minute in range(30, 1501, 30)]


def joined(values):
    return ",".join(map(str, values))


def by_tariff(row, value, idle=0):
    return joined([value, idle] if row.start.hour < 7 else [idle, value])


@layout(zone="America/Los_Angeles", meters=UNNAMED_NET)
def import_and_export_columns_in_rows_called_usage(t):
    return lines(
        t,
        lambda r: f"Electric usage,{r.day},{r.start:%H:%M},{r.kwh},{r.out},$0.10",
        "TYPE,DATE,START TIME,IMPORT (kWh),EXPORT (kWh),COST",
    )


@layout(zone="America/Los_Angeles", meters=UNNAMED_NET)
def blocks_with_unbreakable_spaces_in_their_times(t):
    def block(own, word, column):
        head = ("", "Data for 24 hours", f"Energy {word} time period,Usage {word}(kilowatt-hours)")
        return lines(own, lambda r: f"{wall(r.start)}\xa0to {wall(r.end)},{getattr(r, column)}", *head)

    return days(t, lambda _, own: block(own, "Delivered", "kwh") + block(own, "Received", "out"))


@layout(zone="Europe/Paris", minutes=30)
def times_below_their_date_newest_first(t):
    def block(day, own):
        return lines(own[::-1], lambda r: f"{r.end:%H:%M:%S};{2000 * r.kwh:.0f};Réelle", f"{day:%d/%m/%Y};;")

    blocks = [block(own["start"].iloc[0], own) for _, own in t.groupby("day")]
    return "\n".join(["Date et heure;Puissance atteinte (W);Nature de la donnée", *blocks[::-1]])


@layout(zone="Europe/Copenhagen", minutes=60, meters=ONE)
def a_tab_before_the_id(t):
    return lines(
        t,
        lambda r: f"\t{ID};{r.start:%d-%m-%Y %H:%M:%S};{comma(r.kwh)};KWH",
        "MålepunktsID;Fra_dato;Mængde;Måleenhed",
    )


@layout(zone="Europe/Budapest", meters=NET)
def signs_under_a_heading_like_that_of_ids(t):
    return lines(
        t,
        lambda r: "\n".join(
            f"{ID};'{sign}';{r.start:%Y.%m.%d %H:%M:%S};{value}"
            for sign, value in (("+A", r.kwh), ("-A", r.out))
        ),
        "POD;Variable name;Time;Value [kWh]",
    )


@layout(zone="Europe/Amsterdam", meters=UNNAMED_NET, hints=KWH)
def dutch_tariffs_beside_the_temperature(t):
    return lines(
        t,
        lambda r: f"{r.start.isoformat()},{by_tariff(r, r.kwh, '')},{by_tariff(r, r.out, '')},8.1",
        "datum_tijd,levering_laag,levering_normaal,teruglevering_laag,teruglevering_normaal,buitentemperatuur",
    )


@layout(meters=UNNAMED_NET, hints=KWH)
def numbered_tariffs_with_returned_electricity(t):
    tariffs = ((1, "Low"), (2, "Normal"))
    headings = [f"Electricity {n} {way}({name} Tariff)" for way in ("", "Returned ") for n, name in tariffs]
    return lines(
        t,
        lambda r: f"{r.start.isoformat()},{by_tariff(r, r.kwh)},{by_tariff(r, r.out)}",
        joined(["Start", *headings]),
    )


@layout(zone="Europe/Madrid", minutes=60, meters=NET)
def spanish_surplus_beside_generation(t):
    return lines(
        t,
        lambda r: f"{ID};{r.day};{r.period};{comma(r.kwh)};{comma(r.out)};{comma(r.out + r.other)}",
        "cups;fecha;hora;consumo_kWh;energiaVertida_kWh;energiaGenerada_kWh",
    )


@layout(zone="Europe/Helsinki", minutes=60, meters=UNNAMED_NET)
def finnish_directions_beside_the_mean_temperature(t):
    return lines(
        t,
        lambda r: f"{r.start.isoformat()};{comma(r.kwh)};{comma(r.out)};-4,5",
        "Aika;Kulutus (netotettu) kWh;Tuotanto (netotettu) kWh;Vuorokauden keskilämpötila",
    )


@layout(hints=KWH)
def a_total_beside_empty_tariffs(t):
    head = "Zeit;Verbrauch Gesamt;Verbrauch Hochtarif;Verbrauch Niedertarif"
    return lines(t, lambda r: f"{r.start.isoformat()};{comma(r.kwh)};;", head)


@layout(zone="UTC", minutes=30, meters=ONE)
def an_empty_row_between_two_readings(t):
    stray = f"\n{ID},{t['day'][0]} 15:13:37,Null"
    return lines(t, lambda r: f"{ID},{wall(r.start)},{r.kwh}{stray * (r.Index == 30)}", "id,DateTime,KWH/hh")


@layout(zone="America/Phoenix", minutes=60)
def minutes_of_one_digit_and_two_tariffs(t):
    return lines(
        t,
        lambda r: f"{r.day},{r.start:%I}:0 {r.start:%p},{by_tariff(r, r.kwh)}",
        "Usage date,Interval,Off-peak kWh,On-peak kWh",
    )


@layout(zone="America/Panama", minutes=60)
def midnight_headed_12_pm(t):
    ends = pd.date_range("2024-01-01 01:00", periods=23, freq="h").strftime("%I %p kWh")
    return days(t, lambda day, own: joined([day.date(), *own["kwh"]]), joined(["Date", *ends, "12 PM kWh"]))


@layout(zone="UTC", minutes=30, meters=ONE, hints=KWH)
def bare_clock_headings_and_a_later_date_of_reading(t):
    return days(
        t,
        lambda day, own: joined([ID, (day + pd.Timedelta(days=1)).date(), day.date(), *own["kwh"]]),
        joined(["MPAN", "ReadDate", "ConsumptionDate", *map(int, HALF_HOUR_ENDS[:48])]),
    )


@layout(zone="America/Chicago", minutes=30, hints=KWH)
def ends_across_up_to_25_00(t):
    def row(day, own):
        values = list(own["kwh"])
        return joined([day.date(), *([*values[:4], "", "", *values[4:]] if len(values) == 46 else values)])

    return days(t, row, joined(["DATE", *(f"HR{end}_ENERGY" for end in HALF_HOUR_ENDS)]))


@layout(zone="Pacific/Auckland", minutes=30, meters=ONE, hints={**KWH, "columns": {"kwh": "#7"}})
def a_header_record_with_dates_of_its_own(t):
    return lines(
        t,
        lambda r: f"DET,{ID},X,UN,{r.start:%d/%m/%Y %H:%M}:01,{r.end:%d/%m/%Y %H:%M:%S},{r.kwh}",
        "HDR,ICPCONS,1.1,RETL,09/12/2024,10/12/2024",
    )

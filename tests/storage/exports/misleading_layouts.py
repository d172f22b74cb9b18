"""Invented exports whose words, codes and rows could be taken for something else."""

import pandas as pd

from tests.storage.exports.layouts import ID, NET, ONE, OTHER, comma, days, layout, lines, wall, workbook

UNNAMED_NET = {"export": "kwh - out"}
ENDS = {"stamp": "end"}  # where nothing in the file says so


def counter(t, column, first):
    """A register's stand at each interval's start, and once more at the last one's end."""
    edges = pd.concat([t["start"], t["end"].tail(1)], ignore_index=True)
    return pd.DataFrame({"at": edges, "stand": [first, *(first + t[column].cumsum())]})


@layout(zone="Europe/Paris", minutes=30, meters=ONE, hints=ENDS)
def french_ends_that_no_heading_announces(t):
    return lines(
        t,
        lambda r: f"{r.end.isoformat()};{r.kwh * 2000:.0f}",
        "Identifiant PRM;Type de donnees;Date de debut;Date de fin;Grandeur metier;Unite;Pas en minutes",
        f"{ID};Courbe de charge;30/03/2024;02/04/2024;Consommation;W;",
        "Horodate;Valeur",
    )


@layout(zone="Europe/Paris", minutes=10, meters=NET, hints=ENDS)
def french_quantities_as_codes_beside_the_period_asked_for(t):
    asked = f"{t['start'].iloc[0]:%Y-%m-%d %H:%M:%S};{t['end'].iloc[-1]:%Y-%m-%d %H:%M:%S}"
    kinds = (("PA;CONS;BRUT;W", "kwh"), ("PRI;CONS;BRUT;VAr", "other"), ("PA;PROD;BRUT;W", "out"))
    rows = (
        f"{ID};{asked};{kind};{r.end:%Y-%m-%d %H:%M:%S};{getattr(r, column) * 6000:.0f};R;PT10M"
        for kind, column in kinds
        for r in t.itertuples()
    )
    head = "Identifiant PRM;Date de début;Date de fin;Grandeur physique;Grandeur métier;Etape métier;Unité;"
    return "\n".join([head + "Horodate;Valeur;Nature;Pas", *rows])


@layout(zone="Europe/Madrid", minutes=60, meters=NET, hints=ENDS)
def spanish_ends_with_a_summer_flag_and_tariff_periods(t):
    def row(r):
        period = ("Valle", "Llano", "Punta")[r.start.hour // 8]
        at = f"{r.end:%Y/%m/%d %H:%M};{int(bool(r.end.dst()))}"
        return f"{ID};{at};{period};{r.kwh * 1000:.0f};{r.out * 1000:.0f};"

    return lines(t, row, "CUPS;FECHA-HORA;INV / VER;PERIODO TARIFARIO;CONSUMO Wh;GENERACION Wh;")


@layout(
    zone="Europe/Madrid", minutes=60, meters=NET, hints={"columns": {"kwh": "AE_kWh", "injection": "AS_KWh"}}
)
def spanish_energy_in_and_out_as_initials(t):
    return lines(
        t,
        lambda r: f"{ID};{r.start:%d/%m/%Y};{r.period};{comma(r.kwh)};{comma(r.out)};0,000;R",
        "CUPS;Fecha;Hora;AE_kWh;AS_KWh;AE_AUTOCONS_kWh;REAL/ESTIMADO",
    )


@layout(zone="Europe/Madrid", meters=ONE)
def hour_and_quarter_of_the_hour(t):
    return lines(
        t,
        lambda r: f"{ID};{r.start:%d/%m/%Y};{(r.period + 3) // 4};{(r.period - 1) % 4 + 1};{comma(r.kwh)}",
        "CUPS;Fecha;Hora;Cuarto;Consumo (kWh)",
    )


@layout(zone="Europe/Amsterdam", meters=UNNAMED_NET)
def dutch_counters_by_tariff_with_phase_peaks(t):
    taken, given = counter(t, "kwh", 8200.5), counter(t, "out", 3100.25)
    return lines(
        taken.assign(given=given["stand"]),
        lambda r: f"{r.at:%Y-%m-%d %H:%M},{r.stand:.3f},7001.000,{r.given:.3f},912.000,{r.Index % 7 * 310}",
        "time,Import T1 kWh,Import T2 kWh,Export T1 kWh,Export T2 kWh,L1 max (W)",
    )


@layout(zone="Europe/Amsterdam", meters=NET)
def dutch_directions_as_codes(t):
    def rows(r):
        at = f"{r.start:%d-%m-%Y;%H:%M};{r.end:%H:%M}"
        return f"{ID};{at};LVR;{comma(r.kwh)}\n{ID};{at};TLV;{comma(r.out)}"

    return lines(t, rows, "EAN;Datum;Van;Tot;Energierichting;Volume (kWh)")


@layout(zone="Europe/Copenhagen", minutes=60, meters={ID: "kwh", OTHER: "-out"})
def danish_point_that_delivers_to_the_grid(t):
    def rows(r):
        at = f"{r.start:%d-%m-%Y %H:%M:%S};{r.end:%d-%m-%Y %H:%M:%S}"
        return f"{ID};{at};{comma(r.kwh)};KWH;Forbrug\n{OTHER};{at};{comma(r.out)};KWH;Produktion"

    return lines(t, rows, "MålepunktsID;Fra_dato;Til_dato;Mængde;Måleenhed;Målepunktstype")


@layout(zone="Europe/Oslo", minutes=60, meters=UNNAMED_NET)
def norwegian_series_names_with_a_time_of_registration(t):
    def rows(r):
        at = f"{r.start.isoformat()};{r.end.isoformat()}"
        rest = f"kWh;Målt;{(r.start + pd.Timedelta(hours=30)).isoformat()}"
        return f"{at};KWH 60 Forbruk;{comma(r.kwh)};{rest}\n{at};KWH 60 Produksjon;{comma(r.out)};{rest}"

    return lines(t, rows, "Frå;Til;Målenamn;Volum;Eining;Kvalitet;Registreringstidspunkt")


@layout(zone="Europe/Helsinki", meters=ONE)
def finnish_reading_type_that_changes(t):
    return lines(
        t,
        lambda r: f"{ID};PT15M;kWh;BN0{1 + r.Index // 150};{r.utc:%Y-%m-%dT%H:%M:%SZ};{comma(r.kwh)};OK",
        "Mittauspisteen tunnus;Resoluutio;Yksikkötyyppi;Lukeman tyyppi;Alkuaika;Määrä;Laatu",
    )


@layout(zone="Europe/Stockholm", minutes=60, meters=UNNAMED_NET)
def swedish_withdrawal_and_feed_in(t):
    return lines(
        t,
        lambda r: f"{r.start:%Y-%m-%d};{r.start:%H:%M}-{r.end:%H:%M};{comma(r.kwh)};{comma(r.out)}",
        "Datum;Tid;Uttag (kWh);Inmatning (kWh)",
    )


@layout(zone="Europe/Stockholm", minutes=60, meters=ONE)
def swedish_standard_time_named_in_the_heading(t):
    return lines(
        t,
        lambda r: f"{ID};{r.utc + pd.Timedelta(hours=1):%Y-%m-%d %H:%M};{comma(r.kwh)}",
        "Anläggnings-id;Tidpunkt (normaltid);Energi (kWh)",
    )


@layout(zone="Europe/Warsaw", minutes=60, meters=UNNAMED_NET)
def polish_before_and_after_balancing(t):
    def rows(r):
        net = r.kwh - r.out
        kinds = {
            "pobór": r.kwh,
            "oddanie": r.out,
            "pobrana po zbilansowaniu": max(net, 0),
            "oddana po zbilansowaniu": max(-net, 0),
        }
        at = f"{r.start:%Y-%m-%d} {r.start.hour + 1}:00"
        return "\n".join(f"{at};{comma(value)};{kind};" for kind, value in kinds.items())

    return lines(t, rows, "Data; Wartość kWh;Rodzaj;").encode("cp1250")


@layout(zone="Europe/Warsaw", minutes=60, meters=NET)
def polish_day_rows_by_direction_with_a_balance(t):
    def rows(day, own):
        kinds = {
            "En. Czynna pobrana": "kwh",
            "En. Czynna oddana": "out",
            "En. Czynna zbilansowana": "kwh - out",
        }
        return "\n".join(
            f"{ID};{day:%Y%m%d};{kind};" + ";".join(map(comma, own.eval(formula)))
            for kind, formula in kinds.items()
        )

    return days(
        t, rows, "Jednostka: kWh", "KodPP;DataOdczytu;Kierunek;" + ";".join(f"H{n:02}" for n in range(1, 26))
    )


@layout(zone="Europe/Prague", meters=NET)
def czech_date_column_for_each_profile(t):
    def row(r):
        at = f"{r.start:%d.%m.%Y} 24:00:00" if f"{r.end:%H%M}" == "0000" else f"{r.end:%d.%m.%Y %H:%M:%S}"
        return f"{at};{comma(4 * r.kwh)};naměřená data OK;{at};{comma(4 * r.out)};naměřená data OK;"

    return lines(t, row, f"Datum;+A/{ID} [kW];Status;Datum;-A/{ID} [kW];Status;").encode("cp1250")


@layout(zone="Europe/Lisbon", meters=NET, hints=ENDS)
def portuguese_directions_with_further_words(t):
    head = ["Data", "Hora", "Consumo registado (kW)", "Estado", "Injeção registada (kW)", "Estado"]
    rows = [
        [f"{r.end:%Y/%m/%d}", f"{r.end:%H:%M}", 4 * r.kwh, "Real", 4 * r.out, "Real"] for r in t.itertuples()
    ]
    return workbook(Leituras=[["Dados Gerais"], ["CPE", ID], ["Intervalo", "15 min"], [], head, *rows])


@layout(zone="Europe/Zurich", meters=UNNAMED_NET)
def swiss_italian_with_a_sheet_for_each_direction(t):
    def sheet(column):
        return [["Inizio", "kWh"], *([wall(r.start), getattr(r, column)] for r in t.itertuples())]

    return workbook(Prelievo=sheet("kwh"), Immissione=sheet("out"))


@layout(zone="Europe/Zurich")
def swiss_tariffs_that_take_turns(t):
    def row(r):
        high = 7 <= r.start.hour < 20
        return f"{r.start:%d.%m.%Y %H:%M};{r.kwh if high else ''};{'' if high else r.kwh}"

    return lines(t, row, "Zeitraum;HT [kWh];NT [kWh]")


@layout(zone="Europe/London", minutes=30, hints=ENDS)
def british_unlabelled_ends_in_utc(t):
    return lines(
        t,
        lambda r: f"{r.end.tz_convert('UTC'):%Y-%m-%d %H:%M},{r.kwh}",
        "timestamp (UTC),energyConsumption (kWh)",
    )


@layout(zone="Europe/London", minutes=30, meters=NET)
def british_measurement_quantities_with_period_flags(t):
    def rows(day, own):
        return "\n".join(
            f"{ID},{day:%d/%m/%Y},{code},kWh," + ",".join(f"{value},A" for value in own[column])
            for code, column in (("AI", "kwh"), ("AE", "out"), ("RI", "other"))
        )

    return days(t, rows, "MPAN,Date,MQ,Units," + ",".join(f"P{n},F{n}" for n in range(1, 51)))


@layout(zone="America/New_York", meters={"export": "kwh"})
def american_durations_in_seconds(t):
    return lines(
        t,
        lambda r: f"Electric,{r.start:%m/%d/%Y %I:%M %p},900,{r.kwh * 1000:.0f},Wh,${r.kwh / 4:.2f}",
        "Service,Start,Duration,Value,UOM,Cost",
    )


@layout(zone="America/Los_Angeles", meters=UNNAMED_NET)
def american_periods_in_words_with_a_block_for_each_direction(t):
    rows = []
    for _, own in t.groupby("day"):
        for kind, column in (("Delivered", "kwh"), ("Received", "out")):
            rows += ["", f"Energy {kind} time period,Usage {kind}(kilowatt-hours),Quality"]
            rows += [
                f'"{r.start:%Y-%m-%d %H:%M:%S} to {r.end:%Y-%m-%d %H:%M:%S}","{getattr(r, column)}",""'
                for r in own.itertuples()
            ]
    return "\n".join(["Energy Usage Information", *rows])


@layout(zone="America/Los_Angeles", meters=NET)
def american_consumption_generation_and_net(t):
    return lines(
        t,
        lambda r: f"{ID},{r.start:%m/%d/%Y,%I:%M %p},15,{r.kwh},{r.out},{r.kwh - r.out:.3f}",
        "Name,A CUSTOMER",
        f"Meter Number,{ID}",
        "Reading Start,3/9/2024 00:00",
        "Total Usage,412.5",
        "UOM,kWh",
        "Meter Number,Date,Start Time,Duration,Consumption,Generation,Net",
    )


@layout(zone="America/Chicago", meters=ONE, hints={"columns": {"multiplier": "#4"}})
def american_multiplier_beside_the_reading(t):
    return lines(
        t,
        lambda r: f"{ID},{r.start:%m/%d/%Y %H:%M},{r.kwh / 40:.6f},40",
        "ESIID,Interval Start,Raw kWh,Meter Multiplier",
    )


@layout(
    zone="Pacific/Auckland", minutes=30, meters=NET, hints={"channels": {"X": "offtake", "I": "injection"}}
)
def new_zealand_flow_as_one_letter(t):
    def rows(r):
        at = f"{r.start + pd.Timedelta(seconds=1):%d/%m/%Y %H:%M:%S},{r.end:%d/%m/%Y %H:%M:%S}"
        return f"{ID},X,UN,{at},RD,{r.kwh}\n{ID},I,EG,{at},RD,{r.out}"

    head = "ICP,Energy flow direction,Register content code,Read period start,Read period end,Read status,kWh"
    return lines(t, rows, head)


@layout(zone="Asia/Tokyo", minutes=30, meters=UNNAMED_NET)
def japanese_bought_and_sold(t):
    return lines(
        t,
        lambda r: f"{r.start:%Y/%m/%d},{r.start:%H:%M}\N{FULLWIDTH TILDE}{r.end:%H:%M},{r.kwh},{r.out}",
        "年月日,時間帯,買電量(kWh),売電量(kWh)",
    ).encode("cp932")


@layout(zone="Europe/Tallinn", minutes=60, meters=UNNAMED_NET)
def estonian_taken_from_and_given_to_the_grid(t):
    return lines(
        t,
        lambda r: f"{r.start:%d.%m.%Y %H:%M};{comma(r.kwh)};{comma(r.out)}",
        "Algusaeg;Võrgust võetud (kWh);Võrku antud (kWh)",
    )


@layout(zone="Europe/Ljubljana", meters=NET, hints=ENDS)
def slovene_energy_and_power_in_both_directions(t):
    return lines(
        t,
        lambda r: f"{ID},{r.end:%Y-%m-%d %H:%M},{r.kwh},{r.out},{r.other},{4 * r.kwh},{4 * r.out},2",
        "Merilno mesto,Časovna značka,Energija A+ [kWh],Energija A- [kWh],Energija R+ [kvarh],"
        "P+ Prejeta delovna moč [kW],P- Oddana delovna moč [kW],Blok",
    )


@layout(zone="Europe/Vienna", meters=ONE, hints={**ENDS, "columns": {"kwh": "#3"}})
def austrian_community_shares_beside_the_total(t):
    return lines(
        t,
        lambda r: f"{ID};{r.end:%d.%m.%Y %H:%M};{comma(r.kwh)};{comma(r.kwh * 0.7)};{comma(r.kwh * 0.3)}",
        "Zählpunkt;Messzeitpunkt;Gemessener Verbrauch (kWh);Restnetzbezug (kWh);Eigendeckung (kWh)",
    )


@layout(meters=ONE)
def missing_values_as_zeros_with_a_status(t):
    early = t.head(4).assign(start=t["start"].head(4) - pd.Timedelta(hours=1))
    missing = lines(early, lambda r: f"{ID},{r.start.isoformat()},0,Missing", "Meter,Start,kWh,Quality")
    return missing + lines(t, lambda r: f"{ID},{r.start.isoformat()},{r.kwh},Measured")


@layout(zone="America/Toronto", minutes=60)
def time_before_the_date(t):
    return lines(t, lambda r: f"{r.start:%H:%M %d %b %Y},{r.kwh},Off-peak", "Time,Usage (kWh),Rate period")


@layout(zone="Europe/Rome", meters={ID: "-out"})
def italian_injection_named_only_in_the_title(t):
    head = "Giorno;" + ";".join(f"{n}" for n in range(1, 101))
    return days(
        t,
        lambda day, own: f"{day:%d/%m/%Y};" + ";".join(map(comma, own["out"])),
        f"POD: {ID}",
        "Tipo: Energia attiva immessa (kWh)",
        head,
    )


@layout(zone="Europe/Zagreb", meters=ONE, hints=ENDS)
def croatian_power_and_energy_with_ends(t):
    return lines(
        t,
        lambda r: (
            f"{ID}\t{r.end:%d.%m.%Y}\t{r.end:%H:%M:%S}\tLP: A+_T0\t{comma(4 * r.kwh)}\t{comma(r.kwh)}\t0"
        ),
        "Mjerno mjesto\tDatum\tVrijeme\tOBIS\tSnaga (kW)\tEnergija (kWh)\tStatus",
    )


@layout(zone="Europe/Vilnius", minutes=60, meters=NET)
def lithuanian_signed_codes_in_rows(t):
    def rows(r):
        at = f"{ID};{r.start:%Y-%m-%d %H:%M}"
        return f"{at};P+;{comma(r.kwh)}\n{at};P-;{comma(r.out)}\n{at};Q+;{comma(r.other)}"

    return lines(t, rows, "Objekto Nr.;Data, valanda;Energijos tipas;Kiekis, kWh")


@layout(zone="Europe/Luxembourg", meters=NET)
def obis_codes_with_iso_durations(t):
    def rows(r):
        at = f"PT15M,kW,{r.utc:%Y-%m-%dT%H:%M:%SZ}"
        return f"{ID},1-1:1.29.0,{at},{4 * r.kwh:.3f},2\n{ID},1-1:2.29.0,{at},{4 * r.out:.3f},2"

    return lines(t, rows, "meteringPointCode,obisCode,intervalLength,unit,startedAt,value,version")


@layout(zone="Europe/Bratislava", meters=UNNAMED_NET, hints=ENDS)
def slovak_obis_headings_with_quality(t):
    rows = [[wall(r.end), 4 * r.kwh, "Nameraná", 4 * r.out, "Nameraná"] for r in t.itertuples()]
    head = ["Dátum a čas", "1.5.0 - Činný odber (kW)", "Kvalita", "2.5.0 - Činná dodávka (kW)", "Kvalita"]
    return workbook(Profil=[head, *rows])


@layout(zone="America/New_York", minutes=60, meters=ONE)
def hours_ending_across_with_an_extra_autumn_column(t):
    def row(day, own):
        v = list(own["kwh"])
        cells = {23: [*v[:2], "", *v[2:], ""], 24: [*v, ""], 25: [*v[:2], *v[3:], v[2]]}[len(v)]
        return f"{ID},{day:%m/%d/%Y},kWh," + ",".join(map(str, cells))

    return days(t, row, "Account,Date,UOM," + ",".join(f"HE{n}" for n in range(1, 25)) + ",HE2 DST")


@layout(zone="America/Chicago", meters=ONE)
def a_repeated_hour_flag_with_rows_sorted_by_time(t):
    t = t.assign(at=t["start"].dt.tz_localize(None))
    t = t.assign(again=t["at"].duplicated()).sort_values(["at", "again"])
    return lines(
        t,
        lambda r: (
            f"{ID},{r.start:%m/%d/%Y},{r.start.hour + 1},{r.start.minute // 15 + 1},{'NY'[r.again]},{r.kwh}"
        ),
        "ESI ID,Delivery Date,Delivery Hour,Delivery Interval,Repeated Hour Flag,kWh",
    )


@layout(zone="America/Vancouver", minutes=60, meters=NET)
def inflow_outflow_and_net_with_empty_demand(t):
    return lines(
        t,
        lambda r: f"A Holder,'{ID},{r.start:%Y-%m-%d %H:%M},{r.kwh - r.out:.3f},{r.kwh},{r.out},N/A,N/A",
        "Account Holder,Account Number,Interval Start Date/Time,Net Consumption (kWh),Inflow (kWh),"
        "Outflow (kWh),Demand (kW),Power Factor (%)",
    )


@layout(zone="America/Denver", meters=UNNAMED_NET)
def a_solar_portal_with_production_and_both_grid_flows(t):
    return lines(
        t,
        lambda r: (
            f"{r.start:%m/%d/%Y %H:%M},{(r.out + r.other) * 1000:.0f},{(r.kwh + r.other) * 1000:.0f},"
            f"{r.out * 1000:.0f},{r.kwh * 1000:.0f}"
        ),
        "Date/Time,Energy Produced (Wh),Energy Consumed (Wh),Exported to Grid (Wh),Imported from Grid (Wh)",
    )


@layout(zone="Australia/Adelaide", minutes=30, meters=UNNAMED_NET)
def australian_usage_types_in_rows(t):
    def rows(r):
        at = f"{r.start.isoformat()},{(r.end - pd.Timedelta(seconds=1)).isoformat()}"
        return f"Consumption,{at},{r.kwh}\nFeed In,{at},{r.out}"

    return lines(t, rows, "Usage Type,From (date/time),To (date/time),Amount Used (kWh)")


@layout(zone="Europe/London", minutes=30, meters=ONE)
def a_unix_time_beside_its_spelling(t):
    return lines(
        t,
        lambda r: f"{ID},{r.utc.timestamp():.0f},{r.kwh},{r.start:%a %d %b %Y %H:%M}",
        "mpan,epochTimestamp,kWh,dateTime",
    )


@layout(zone="America/Sao_Paulo", minutes=60, meters=NET)
def brazilian_consumed_and_generated(t):
    return lines(
        t,
        lambda r: (
            f"{ID};{r.start:%d/%m/%Y};{r.period};{comma(r.out)};{comma(r.kwh)};{comma(r.other)};Completo"
        ),
        "Ponto / Grupo;Data;Hora;Ativa Geração (kWh);Ativa Consumo (kWh);Reativa Consumo (kVArh);Qualidade",
    )


@layout(meters=ONE)
def counters_of_two_directions_in_rows_without_any_injection(t):
    edges = pd.concat([t["start"], t["end"].tail(1)])
    stands = [5000, *(5000 + t["kwh"].cumsum())]
    rows = (
        f"{ID};{at:%d.%m.%Y %H:%M};{kind};{comma(stand)}"
        for at, taken in zip(edges, stands, strict=True)
        for kind, stand in (("Einspeisung", 12.5), ("Bezug", taken))
    )
    return "\n".join(["Messlokation;Zeit;Richtung;kWh", *rows])


@layout(meters=ONE)
def a_sentinel_for_missing_values(t):
    early = t.head(2).assign(start=t["start"].head(2) - pd.Timedelta(minutes=30))
    missing = lines(early, lambda r: f"{ID},{r.start.isoformat()},-9999", "Meter,Start,kWh")
    return missing + lines(t, lambda r: f"{ID},{r.start.isoformat()},{r.kwh}")


@layout(zone="Europe/Rome", meters=NET)
def italian_quarters_across_with_a_row_for_each_quantity(t):
    def rows(day, own):
        kinds = (("Attiva prelevata", "kwh"), ("Attiva immessa", "out"), ("Reattiva induttiva", "other"))
        return "\n".join(f"{ID};{day:%Y%m%d};{kind};kWh;" + ";".join(map(comma, own[c])) for kind, c in kinds)

    return days(t, rows, "POD;Giorno;Grandezza;UM;" + ";".join(f"E{n}" for n in range(1, 101)))

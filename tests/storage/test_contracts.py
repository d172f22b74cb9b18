from datetime import date

import pandas as pd
import pytest

from loadfolio import records
from loadfolio.errors import InputError
from loadfolio.meters.calendar import Period
from loadfolio.meters.clock import Clock
from loadfolio.meters.contracts import Contract, ContractKind, Contracts
from loadfolio.meters.history import LevelChange, MeterFacts
from loadfolio.storage.contracts import read_contracts
from loadfolio.storage.hints import Hints

CLOCK = Clock("Europe/Berlin")
CLEAN = """meter_id,customer,sector,start,end,price,kind
007,"Müller, Ltd",retail,2024-01-01,2025-01-15,1085.5,fixed
8,Bo,retail,2024-03-15,,,indexed
"""
EXPECTED = {
    "007": (
        Contract("007", "Müller, Ltd", "retail", start=date(2024, 1, 1), end=date(2025, 1, 15), price=1085.5),
    ),
    "8": (Contract("8", "Bo", "retail", start=date(2024, 3, 15), kind=ContractKind.INDEXED),),
}


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **hints):
        (tmp_path / "c.csv").write_text(text, encoding)
        return read_contracts(tmp_path / "c.csv", None, None, CLOCK, Hints(**hints))

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN + CLEAN + "\n,,,\nTotal,,,,,1085.5,\n", "utf-16"),
        (
            "Verträge\n\nZählpunkt;Kunde;Branche;Lieferbeginn;Last day;Preis (ct/kWh);Contract type\n"
            ';;;TT.MM.JJJJ;TT.MM.JJJJ;;\n="007";Müller, Ltd;retail;01.01.2024;14.01.2025;108,55;Festpreis\n'
            "8;Bo;Retail;15.03.2024;31.12.9999;-;Spot\n",
            "cp1252",
        ),
        (
            "KIND\tMeter ID\tCustomer\tSector\tStart Date\tEnd Date\tPrice\n"
            "\t007\tMüller, Ltd\tretail\t1/1/2024\t1/15/2025\t£1,085.50\n"
            "Indexed\t8\tBo\tretail\t15 Mar 2024\n",
            "utf-8",
        ),
    ],
)
def test_spellings_of_one_contracts_file_agree(text, encoding, read):
    assert read(text, encoding).by_meter == EXPECTED


def test_dates_with_a_zone_are_local_dates():
    table = pd.DataFrame({"meter_id": [8], "start": [pd.Timestamp("2024-03-15", tz="Europe/Berlin")]})
    assert read_contracts(table, None, None, CLOCK, Hints()).of("8")[0].start == date(2024, 3, 15)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("site,start\na,2024-01-01\n", "no column meter_id.*'site'.*--columns"),
        ("meter_id,start\na,01/02/2024\nb,01/03/2024\n", "1 February 2024 or 2 January 2024.*--date-order"),
        (CLEAN.replace("2025-01-15", "2023-01-15"), "line 2: the end"),
        (CLEAN.replace("2025-01-15", "soon"), "line 2: 'soon'.*not a date"),
        (CLEAN.replace("indexed", "cheap"), "line 3: 'cheap' is not a kind"),
        (CLEAN.replace('"', ""), "line 2: there are more cells than headings"),
        (CLEAN + "007,X,retail,2025-01-01,,1,fixed\n", "line 4: meter 007 has two contracts at once"),
        (CLEAN + ",X,retail,2025-01-01,,1,fixed\n", "line 4: meter_id is empty"),
        ("meter_id,start\n", "no rows"),
    ],
)
def test_a_faulty_contract_is_refused_with_its_line(text, cause, read):
    with pytest.raises(InputError, match=rf"c\.csv.*{cause}"):
        read(text)


def test_facts_join_the_three_tables_and_can_be_stored():
    contracts = pd.DataFrame(
        {"meter_id": "a", "station": ["x", None], "start": ["2025-01-01", None], "end": [None, "2024-07-01"]}
    )
    closures = pd.DataFrame({"meter_id": ["a"], "start": ["2024-08-01"], "last_day": ["2024-08-14"]})
    changes = pd.DataFrame({"meter_id": ["a"], "start": [date(2025, 6, 1)], "factor": [1.5]})
    found = read_contracts(contracts, closures, changes, CLOCK, Hints())

    assert found.facts("a") == MeterFacts(
        station="x",
        closures=(Period(date(2024, 8, 1), date(2024, 8, 15)),),
        level_changes=(LevelChange(date(2025, 6, 1), 1.5),),
        supplied=(Period(date.min, date(2024, 7, 1)), Period(date(2025, 1, 1), date.max)),
    )
    assert found.facts("unknown") == MeterFacts()
    assert records.decode(Contracts, records.encode(found)) == found

from datetime import date

import pytest

from loadfolio.errors import InputError
from loadfolio.jobs.provenance import result_key
from loadfolio.jobs.run.settings import RunSettings
from loadfolio.jobs.settings.dates import parse_day

GOOD = {"meters": "m.parquet", "timezone": "UTC", "start": "2024-01-31", "end": "+1m", "out": "out"}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("tomorrow", "2023-12-01"),
        ("next-month", "2023-12-01"),
        ("this-quarter", "2023-10-01"),
        ("next-quarter", "2024-01-01"),
        ("next-year", "2024-01-01"),
        ("+3m", "2024-02-29"),
        ("-2w", "2023-11-16"),
        ("+1y", "2024-11-30"),
    ],
)
def test_relative_dates(text, expected):
    assert parse_day(text, date(2023, 11, 30)).isoformat() == expected


def test_an_offset_at_the_end_counts_from_the_start():
    assert RunSettings.of(**GOOD).end == date(2024, 2, 29)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"senarios": 5}, "Did you mean scenarios"),
        ({"end": "2024-01-01"}, "--end 2024-01-01 is not after --start 2024-01-31"),
        ({"end": "+9y"}, "over five years"),
        ({"start": "05/06/2024"}, "--start: '05/06/2024' is not a date"),
        ({"timezone": "Europe/Berln"}, "Did you mean Europe/Berlin"),
        ({"holidays": "ZZ"}, "holiday code 'ZZ'"),
        ({"scenarios": "many"}, "--scenarios many"),
        ({"scenarios": 10**9}, "too many"),
        ({"es_level": "nan"}, "--es-level"),
        ({"meters": None}, "--meters is missing"),
        ({"model": "best"}, "one-factor"),
        ({"forwards": "f.csv"}, "Add --prices"),
    ],
)
def test_a_mistake_is_named(change, message):
    with pytest.raises(InputError, match=message) as refusal:
        RunSettings.of(**GOOD | change)
    assert str(refusal.value).count(message) == 1


def test_the_key_of_a_result_follows_only_what_changes_it():
    settings = RunSettings.of(**GOOD)
    key = result_key("run", settings, {"meters": "a"})
    assert key == result_key("run", settings.but(workers=7, out="else", meters="copy"), {"meters": "a"})
    assert key != result_key("run", settings.but(seed=1), {"meters": "a"})
    assert key != result_key("run", settings, {"meters": "b"})

from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pytest

from loadfolio import records
from loadfolio.arrays import Floats
from loadfolio.errors import InputError
from loadfolio.meters.calendar import Period


@dataclass(frozen=True)
class Old:
    values: Floats
    periods: dict[str, tuple[Period, ...]]


@dataclass(frozen=True)
class New(Old):
    added: tuple[str, ...] = field(default=("default",))


OLD = Old(np.arange(6, dtype=np.float32).reshape(2, 3), {"$array": (Period(date(2024, 2, 29), date.max),)})


def test_a_record_comes_back_whole():
    back = records.decode(Old, records.encode(OLD, "kind"))
    assert back.periods == OLD.periods
    assert back.values.dtype == np.float32
    assert back.values.tolist() == [[0, 1, 2], [3, 4, 5]]
    assert records.kind_of(records.encode(OLD, "kind")) == "kind"


def test_an_older_file_opens_after_a_field_is_added():
    assert records.decode(New, records.encode(OLD)).added == ("default",)


def test_a_newer_format_is_refused(monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(records, "FORMAT_VERSION", 2)
        data = records.encode(OLD)
    with pytest.raises(InputError, match="Upgrade loadfolio"):
        records.decode(Old, data)


def test_a_digest_sees_values_and_shape():
    variants = [OLD.values, OLD.values.T, OLD.values.reshape(3, 2), OLD.values + 1e-3]
    assert len({records.digest(values) for values in variants}) == 4
    assert records.digest(OLD.values) == records.digest(np.asfortranarray(OLD.values))

"""Contracts, closures and announced level changes, each from a small table."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

import numpy as np

from loadfolio.meters.calendar import Period
from loadfolio.meters.clock import Clock
from loadfolio.meters.contracts import Contract, ContractKind, Contracts
from loadfolio.meters.history import LevelChange
from loadfolio.storage.hints import Hints
from loadfolio.storage.quantities import prices_in
from loadfolio.storage.tables import Column, ColumnKind, Table, read_table
from loadfolio.storage.tables.dates import LAST_YEAR
from loadfolio.storage.tables.words import Terms, key


def _column(name: str, kind: ColumnKind, aliases: str = "", required: bool = False) -> Column:
    return Column(name, kind, required, tuple(aliases.split()))


_METER = _column(
    "meter_id",
    "text",
    "meter metering_point meter_point mpan mprn nmi ean ean_code gsrn pod cups prm "
    "zählpunkt malo marktlokation id",
    required=True,
)
_START_NAMES = "start_date from valid_from contract_start supply_start first_day von beginn lieferbeginn van"
_END = _column("end", "date", "end_date to valid_to until contract_end supply_end bis ende lieferende tot")
_LAST_DAY = _column("last_day", "date")
_CONTRACTS = (
    _METER,
    _column("customer", "text", "customer_name customer_id client kunde klant"),
    _column("sector", "text", "industry segment branche"),
    _column("balancing_group", "text", "balance_group bilanzkreis brp"),
    _column("station", "text", "weather_station wetterstation"),
    _column("start", "date", _START_NAMES),
    _END,
    _LAST_DAY,
    _column(
        "price",
        "number",
        "price_per_mwh price_mwh price_eur_mwh price_gbp_mwh price_per_kwh contract_price fixed_price "
        "unit_rate preis arbeitspreis prijs prix",
    ),
    _column("kind", "text", "contract_type contract_kind price_type"),
)
_CLOSURES = (_METER, _column("start", "date", _START_NAMES, required=True), _END, _LAST_DAY)
_LEVEL_CHANGES = (
    _METER,
    _column("start", "date", _START_NAMES + " date", required=True),
    _column("factor", "number", "multiplier faktor", required=True),
)
_KINDS = {
    ContractKind.FIXED: Terms.of("fix* fest* vast"),
    ContractKind.INDEXED: Terms.of("index* spot* float* variab*"),
    ContractKind.STRUCTURED: Terms.of("struct* strukt* tranche*"),
}


def read_contracts(
    contracts: Any, closures: Any, level_changes: Any, clock: Clock, hints: Hints
) -> Contracts:
    """Each source is a path, a URI, a DataFrame or None. `end` is exclusive, and `last_day` inclusive."""
    return Contracts(
        {} if contracts is None else _contracts(read_table(contracts, _CONTRACTS, hints, "contracts", clock)),
        {} if closures is None else _closures(read_table(closures, _CLOSURES, hints, "closures", clock)),
        {}
        if level_changes is None
        else _level_changes(read_table(level_changes, _LEVEL_CHANGES, hints, "level changes", clock)),
    )


def _contracts(table: Table) -> dict[str, tuple[Contract, ...]]:
    prices = prices_in(table, "price")
    sectors = _one_spelling(table.frame["sector"])
    rows: dict[str, dict[Contract, int]] = defaultdict(dict)  # a row that is repeated exactly counts once
    for number, row in table.rows():
        contract = Contract(
            meter_id=row.meter_id,
            customer=row.customer,
            sector=sectors.get(row.sector),
            balancing_group=row.balancing_group,
            station=row.station,
            start=row.start,
            end=_end(table, number, row),
            price=None if np.isnan(prices[number]) else float(prices[number]),
            kind=_kind(table, number, row.kind),
        )
        rows[row.meter_id][contract] = number

    by_meter = {}
    for meter_id, numbers in rows.items():
        by_meter[meter_id] = tuple(sorted(numbers, key=lambda contract: contract.period.start))
        for earlier, later in pairwise(by_meter[meter_id]):
            if later.period.start < earlier.period.end:
                problem = f"meter {meter_id} has two contracts at once. Give them dates that do not overlap."
                raise table.error(numbers[later], problem)
    return by_meter


def _closures(table: Table) -> dict[str, tuple[Period, ...]]:
    periods = defaultdict(list)
    for number, row in table.rows():
        if (end := _end(table, number, row)) is None:
            raise table.error(
                number, "the closure has no end. Give `end`, the day of reopening, or `last_day`."
            )
        periods[row.meter_id].append(Period(row.start, end))
    return {meter: tuple(sorted(found, key=lambda period: period.start)) for meter, found in periods.items()}


def _level_changes(table: Table) -> dict[str, tuple[LevelChange, ...]]:
    changes: dict[str, dict[date, float]] = defaultdict(dict)
    for number, row in table.rows():
        if row.factor < 0:
            raise table.error(number, f"the factor is {row.factor:g}. Write 0.8 for a fall of 20%.")
        if changes[row.meter_id].setdefault(row.start, row.factor) != row.factor:
            raise table.error(number, f"meter {row.meter_id} has two changes on {row.start}. Keep one.")
    return {
        meter: tuple(LevelChange(start, float(factor)) for start, factor in sorted(found.items()))
        for meter, found in changes.items()
    }


def _one_spelling(names: Iterable[str | None]) -> dict[str, str]:
    """`Retail` and `retail` are one sector, under the commonest and then the plainest spelling."""
    counts = Counter(filter(None, names))
    chosen: dict[str, str] = {}
    ranked = sorted(counts, key=lambda name: (-counts[name], len(name.encode()), not name.islower()))
    return {name: chosen.setdefault(key(name) or name, name) for name in ranked}


def _end(table: Table, number: int, row: Any) -> date | None:
    stated: date | None = row.end or row.last_day
    if stated is None or stated.year >= LAST_YEAR:  # billing systems write 9999-12-31 for no end
        return None
    end = stated if row.end else stated + timedelta(days=1)
    if row.start and end <= row.start:
        problem = (
            f"the end, {stated}, is not after the start, {row.start}. `end` is the first day not included."
        )
        raise table.error(number, problem)
    return end


def _kind(table: Table, number: int, text: str | None) -> ContractKind:
    kind = next((kind for kind, names in _KINDS.items() if names.within(text or "fixed")), None)
    if kind is None:
        raise table.error(number, f"{text!r} is not a kind of contract. Write {', '.join(ContractKind)}.")
    return kind

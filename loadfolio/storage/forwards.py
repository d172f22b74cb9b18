"""Forward prices: base and peak quotes, or an hourly curve."""

from typing import Any

import numpy as np

from loadfolio.errors import InputError
from loadfolio.meters.clock import Clock
from loadfolio.meters.signal import Signal
from loadfolio.meters.timegrid import epoch_seconds
from loadfolio.scenarios.prices.forward import Forwards
from loadfolio.scenarios.prices.products import ForwardQuote, Load, Product
from loadfolio.storage.hints import Hints
from loadfolio.storage.products import PRODUCT_COLUMNS, load_of, period_of
from loadfolio.storage.quantities import prices_in
from loadfolio.storage.tables import Column, Table, read_table
from loadfolio.units import SECONDS_PER_HOUR

_COLUMNS = (
    *PRODUCT_COLUMNS,
    Column("timestamp", "instant", False, ("time", "datetime", "interval_start")),
    Column("price", "number", False, ("forward_price", "price_per_mwh", "settlement", "hpfc", "spot_price")),
    Column("base", "number", False, ("base_price", "baseload")),
    Column("peak", "number", False, ("peak_price", "peakload")),
)


def read_forwards(source: Any, clock: Clock, hints: Hints) -> Forwards:
    """A table with `timestamp` is a curve. Quotes have `product` and `price`, or `base` and `peak`."""
    table = read_table(source, _COLUMNS, hints, "forwards", clock)
    found = table.headings.keys()
    if {"timestamp", "price"} <= found and not {"period", "product", "start"} & found:
        return Forwards(table.name, curve=_curve(table))
    if not {"price", "base"} & found:
        raise InputError(
            f"{table.name}: the forwards table has no prices. Give the columns period, product and price for "
            "quotes, or timestamp and price for an hourly curve."
        )
    return Forwards(table.name, quotes=tuple(dict.fromkeys(_quotes(table))))


def _quotes(table: Table) -> list[ForwardQuote]:
    price, base, peak = (prices_in(table, column) for column in ("price", "base", "peak"))
    quotes = []
    for number, row in table.rows():
        given: list[tuple[Load, float]] = [("base", base[number]), ("peak", peak[number])]
        if np.isfinite(price[number]):
            given.append((load_of(table, number, row), price[number]))
        if not (given := [(load, value) for load, value in given if np.isfinite(value)]):
            raise table.error(number, "the price is empty. Fill it in, or remove the row.")
        period = period_of(table, number, row)
        quotes += [ForwardQuote(Product(period, load), float(value)) for load, value in given]
    return quotes


def _curve(table: Table) -> Signal:
    stamps, price = table.frame["timestamp"], prices_in(table, "price")
    if (empty := stamps.isna().to_numpy() | ~np.isfinite(price)).any():
        raise table.error(int(empty.argmax()), "the time or the price is empty. Fill it in.")
    seconds = epoch_seconds(stamps)
    order = np.argsort(seconds, kind="stable")
    spacing = np.diff(seconds[order])
    if (clashes := (spacing == 0) & (np.diff(price[order]) != 0)).any():
        raise table.error(int(order[clashes.argmax() + 1]), "this time has two prices. Keep one.")
    if not len(spacing) or np.median(spacing) > SECONDS_PER_HOUR:
        raise InputError(
            f"{table.name}: a forward curve needs a price for every hour. For months, quarters or years, "
            "give the columns period, product and price."
        )
    return Signal.of(seconds, price)

"""Power that has already been bought or sold."""

import re
from typing import Any

import numpy as np

from loadfolio.errors import InputError
from loadfolio.meters.clock import Clock
from loadfolio.scenarios.prices.products import Position, Product
from loadfolio.storage.hints import Hints
from loadfolio.storage.products import PRODUCT_COLUMNS, load_of, period_of, refuse_unread
from loadfolio.storage.quantities import prices_in
from loadfolio.storage.tables import Column, NoRowsError, Table, read_table

_COLUMNS = (
    *PRODUCT_COLUMNS,
    Column("mw", "number", True, ("power_mw", "volume_mw", "quantity_mw")),
    Column("price", "number", False, ("price_per_mwh", "trade_price", "strike", "preis")),
    Column("side", "text", False, ("direction", "buy_sell", "b_s", "long_short")),
)
_SALE = r"sell|sold|sale|short|verkauf|verkoop|vente|venta|vendita"
_SIGNS = {"buy": 1, "bought": 1, "long": 1, "b": 1, "sell": -1, "sold": -1, "short": -1, "s": -1}


def read_positions(source: Any, clock: Clock, hints: Hints) -> tuple[Position, ...]:
    """One row for each trade. A sale has negative `mw`, or `sell` in the column `side`."""
    try:
        table = read_table(source, _COLUMNS, hints, "positions", clock)
    except NoRowsError:  # nothing has been traded yet
        return ()
    if re.search(r"\b([kmg]wh|[kg]w)\b", table.headings["mw"].lower().replace("_", " ")):
        raise InputError(f"{table.name}: the column {table.headings['mw']!r} is not in MW. Convert it.")
    prices = prices_in(table, "price")
    return tuple(
        Position(
            Product(period_of(table, number, row), load_of(table, number, row)),
            _signed_mw(table, number, row),
            float(prices[number]) if np.isfinite(prices[number]) else None,
        )
        for number, row in table.rows()
    )


def _signed_mw(table: Table, number: int, row: Any) -> float:
    if row.side is None:
        if row.mw > 0:
            refuse_unread(table, number, _SALE, "side")
        return float(row.mw)
    sign = _SIGNS.get(row.side.lower())
    if sign is None or (sign > 0 and row.mw < 0):
        raise table.error(
            number, f"{row.side!r} of {row.mw:g} MW is unclear. Write buy or sell, and positive MW."
        )
    return sign * abs(float(row.mw))

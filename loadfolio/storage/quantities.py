"""The quantities in weather, grid and price tables: their headings, their units and their possible range."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.errors import InputError
from loadfolio.storage.hints import Hints
from loadfolio.storage.tables import Table
from loadfolio.storage.tables.numbers import looks_like_number
from loadfolio.storage.tables.sheet import Sheet
from loadfolio.storage.tables.words import Terms, key, without_brackets

_IMPOSSIBLE_SHARE = 0.2  # more than this is another unit, rather than marks for "missing"
_SUSPECT_C = 45  # air is seldom this hot even in a desert, while °F are for half the year almost anywhere
_MISSING_MARKS = (-9999, -999.9, -999, -99.9, -99, 999.9, 9999, 9999.9)


@dataclass(frozen=True)
class OtherUnit:
    """A unit that a heading may state. Our value is (value + shift) * factor."""

    pattern: str
    factor: float
    shift: float = 0.0


@dataclass(frozen=True)
class Quantity:
    name: str
    names: Terms
    unless: Terms  # words that make a heading something else
    low: float = -np.inf
    high: float = np.inf
    units: tuple[OtherUnit, ...] = ()

    def in_our_unit(self, values: Floats, label: str, where: str) -> Floats:
        """Converted as the label says. A few impossible values become NaN, and many are refused."""
        if np.isfinite(self.high):
            values = np.where(np.isin(values, _MISSING_MARKS), np.nan, values)
        if unit := next((unit for unit in self.units if re.search(unit.pattern, label, re.IGNORECASE)), None):
            values = (values + unit.shift) * unit.factor
        impossible = (values < self.low) | (values > self.high)
        suspect = impossible | (values > _SUSPECT_C) if self is TEMPERATURE else impossible
        if suspect.sum() > _IMPOSSIBLE_SHARE * np.isfinite(values).sum():
            remedy = "State the unit in the heading, as in temperature_f or temperature_k"
            raise InputError(
                f"{where}: values such as {np.median(values[suspect]):g} are not plausible for {self.name}. "
                f"{remedy if self is TEMPERATURE else 'Convert the column, or remove it'}."
            )
        return np.where(impossible, np.nan, values)


_FORECAST = "forecast* prognos* predict* "
_NOTHING_ELSE = Terms.of("flag quality status code")
_PRICE_UNITS = (
    OtherUnit(r"(?<![a-z])(p|c|ct|cents?|pence|[oøö]re|snt)[ _]*(/|per|_)[ _]*kwh", 10.0),
    OtherUnit(r"kwh", 1000.0),
)
_IMBALANCE = "imbalance* balancing rebap ausgleich* onbalans* system_price desvio* sbilanciamento ecart*"

TEMPERATURE = Quantity(
    "temperature_c",
    Terms.of("temp* *temperatur* lampotila homerseklet teplota dry_bulb* t_2_m tt_tu tmk tavg tmean air_t"),
    Terms.of(
        "dew* taupunkt* wet wetbulb soil* boden* water sea feel* apparent indoor inside forecast* normal "
        "min minimum max maximum flag quality status"
    ),
    -90,
    60,
    (
        OtherUnit(r"fahrenheit|(?<![a-z])(deg ?)?f(?![a-z])", 5 / 9, -32),
        OtherUnit(r"kelvin|(?<![a-z])k(?![a-z])", 1, -273.15),
        OtherUnit(r"0[.,]1 ?(°|deg|c)|tenths", 0.1),
    ),
)
_NOT_A_STATION = Terms.of("temp* *temperatur* air c f k deg* mean avg actual observed outdoor outside")
WEIGHT = Quantity("weight", Terms.of("weight gewicht*"), _NOTHING_ELSE, 0)  # of a station in the index
WEATHER = (
    TEMPERATURE,
    Quantity(
        "humidity_pct",
        Terms.of("*humid* rh *feucht* humedad umidita *vochtigheid rf_tu"),
        Terms.of("specific absolute min* max* flag quality status"),
        0,
        110,
    ),
    Quantity(
        "sunshine_h",
        Terms.of("sunshine* sun_hours sonnenschein* zonneschijn* ensoleillement"),
        _NOTHING_ELSE,
        0,
        24,
        (OtherUnit(r"(?<![a-z])min", 1 / 60), OtherUnit(r"\(s\)|\[s\]|seconds", 1 / 3600)),
    ),
    Quantity(
        "irradiance_w_m2",
        Terms.of("irradian* ghi globalstrahlung global_radiation solar_radiation shortwave_radiation"),
        Terms.of("direct diffuse j mj kj flag quality status"),
        -50,
        2000,
    ),
    WEIGHT,
)
GRID_LOAD = Quantity(
    "load_mw",
    Terms.of("load demand *last verbrauch consum* consommation carga carico mw gw"),
    Terms.of(_FORECAST + "residual* flag quality status"),
    units=(OtherUnit(r"(?<![a-z])gw(?![a-z])", 1000.0), OtherUnit(r"(?<![a-z])kw(?![a-z])", 0.001)),
)
SPOT_PRICE = Quantity(
    "spot_price",
    Terms.of("spot* *price *preis *prijs prix precio prezzo *pris hinta cena day_ahead rrp lmp mwh"),
    Terms.of(_FORECAST + _IMBALANCE + " intraday volume flag quality status"),
    units=_PRICE_UNITS,
)
IMBALANCE_PRICE = Quantity(
    "imbalance_price", Terms.of(_IMBALANCE), Terms.of("volume flag quality status"), units=_PRICE_UNITS
)


def prices_in(table: Table, column: str) -> Floats:
    """[row] Per MWh, whichever unit the heading states."""
    return SPOT_PRICE.in_our_unit(table.frame[column].to_numpy(), table.headings.get(column, ""), table.name)


def match(
    sheet: Sheet, wanted: Sequence[Quantity], taken: Collection[int], hints: Hints
) -> dict[Quantity, int]:
    """The column of each quantity that is there. The first quantity must not be in doubt."""
    found: dict[Quantity, int] = {}
    for quantity in wanted:
        places = _places(sheet, quantity, {*taken, *found.values()}, hints)
        if len(places) > 1 and quantity is wanted[0]:
            raise InputError(
                f"{sheet.name}: both {sheet.label(places[0])} and {sheet.label(places[1])} could be "
                f"{quantity.name}. Pass --columns {quantity.name}=HEADING."
            )
        if len(places) == 1:
            found[quantity] = places[0]
    return found


def stations_across(sheet: Sheet, taken: Collection[int], hints: Hints) -> dict[str, int]:
    """The column of each station, if headings such as `Temperature Oslo` name several."""
    places = _places(sheet, TEMPERATURE, taken, hints)
    parts = [re.split(r"[\s_]+", without_brackets(sheet.headings[place])) for place in places]
    names = [" ".join(part for part in own if not _NOT_A_STATION.within(part)) for own in parts]
    named = all(names) and len(set(names)) == len(names) > 1 and not re.search(r"\d ?c?m\b", " ".join(names))
    return dict(zip(names, places, strict=True)) if named else {}


def _places(sheet: Sheet, quantity: Quantity, taken: Collection[int], hints: Hints) -> list[int]:
    """As mapped, or by our name, or by the words of the heading."""
    if (mapped := sheet.mapped(quantity.name, hints)) is not None:
        return [mapped]
    free = {place: heading for place, heading in enumerate(sheet.headings) if place not in taken}
    return [
        place for place, heading in free.items() if key(without_brackets(heading)) == key(quantity.name)
    ] or [
        place
        for place, heading in free.items()
        if quantity.names.within(heading)
        and not quantity.unless.within(heading)
        and any(map(looks_like_number, sheet.samples[place]))
    ]

"""The report's section on what changed since the previous run."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from loadfolio.meters.calendar import Period
from loadfolio.reports import charts, words
from loadfolio.reports.charts import Axis
from loadfolio.reports.page import Block, Chart, Column, Section, Table, Text
from loadfolio.risk.bridge import VOLUME, Bridge, Cause

_NEGLIGIBLE = 1e-7  # of a figure; smaller effects are rounding
_NAMED_CAUSES = 3  # in the headline
_LISTED_METERS = 50

_TERM = (Cause.DAYS_DROPPED, Cause.DAYS_ADDED)
_CAUSES = {
    Cause.DAYS_DROPPED: "Days that left the term",
    Cause.DAYS_ADDED: "Days that entered the term",
    Cause.LEFT: "Meters that left",
    Cause.JOINED: "Meters that joined",
    Cause.CONTRACTS: "Changed contracts or plans",
    Cause.READINGS: "New or corrected readings",
    Cause.SETTINGS: "Changed settings",
    Cause.READINGS_AND_SETTINGS: "New readings and settings together",
    Cause.PRICES: "Prices",
    Cause.SCENARIOS: "New scenarios for unchanged meters",
}
_OF_VOLUME = {VOLUME: "Expected volume", "volume_sd": "Standard deviation of volume"}
_OF_COST = {
    "spot_cost": "Expected cost at spot",
    "spot_cost_es": "Expected shortfall of that cost, above its mean",
}


@dataclass(frozen=True)
class Comparison:
    bridge: Bridge
    previous_day: date  # when the previous run was made
    previous_term: Period
    term: Period
    differences: Mapping[str, tuple[str, str]]  # by setting or input: before and now
    currency: str = ""


def changes_headline(comparison: Comparison) -> str:
    bridge = comparison.bridge
    before, after = bridge.previous[VOLUME].sum(), bridge.current[VOLUME].sum()
    since, effects = f"Since the run of {words.day(comparison.previous_day)}", _effects(bridge, VOLUME)
    if not effects:
        return f"{since}, expected volume has not changed."
    share = f" ({words.percent((after - before) / abs(before), signed=True)})" if before else ""
    reasons = [
        f"{name.lower()} ({words.signed_energy(kwh)})" for name, kwh in _ranked(effects)[:_NAMED_CAUSES]
    ]
    return (
        f"{since}, expected volume has changed by {words.signed_energy(after - before)}{share}, "
        f"{'mainly ' if len(_ranked(effects)) > _NAMED_CAUSES else ''}through {words.listed(reasons)}."
    )


def changes_section(comparison: Comparison) -> Section:
    bridge, old, new = comparison.bridge, comparison.previous_term, comparison.term
    introduction = changes_headline(comparison)
    if old != new:
        introduction += (
            f" The term was {words.span(old.start, old.end)}, and is now {words.span(new.start, new.end)}."
        )
    blocks: list[Block] = [_bridge_table(bridge, comparison.currency)]
    if effects := _effects(bridge, VOLUME):
        blocks = [_waterfall(effects), *blocks, _meter_table(bridge)]
    if comparison.differences:
        blocks.append(_differences_table(comparison.differences))
    return Section("What changed since the last run", [Text(introduction), *blocks])


def _effects(bridge: Bridge, measure: str) -> dict[Cause, float]:
    """The book's effects, without those that are nil."""
    scale = max(abs(bridge.previous[measure].sum()), abs(bridge.current[measure].sum()))
    sums = {cause: float(effect.sum()) for cause, effect in bridge.effects[measure].items()}
    return {cause: effect for cause, effect in sums.items() if abs(effect) > _NEGLIGIBLE * scale}


def _ranked(effects: Mapping[Cause, float]) -> list[tuple[str, float]]:
    """Largest first. The days that leave and enter mostly cancel, so they count as one."""
    netted: dict[str, float] = defaultdict(float)
    for cause, effect in effects.items():
        netted["The move of the term" if cause in _TERM else _CAUSES[cause]] += effect
    return sorted(netted.items(), key=lambda named: -abs(named[1]))


def _waterfall(effects: Mapping[Cause, float]) -> Chart:
    name, kwh = _ranked(effects)[0]
    steps = {_CAUSES[cause]: effect for cause, effect in effects.items()}
    axis = Axis("Change in expected volume", words.energy_unit(list(steps.values())))
    return Chart(
        f"{name} changed the expected volume most: {words.signed_energy(kwh)}",
        charts.waterfall(steps, "Whole change", Axis("Cause"), axis),
    )


def _bridge_table(bridge: Bridge, currency: str) -> Table:
    causes = [cause for cause in Cause if any(cause in _effects(bridge, one) for one in bridge.effects)]
    meters = Counter(bridge.causes)
    steps = [_CAUSES[cause] + (f" ({meters[cause]:,})" if meters[cause] else "") for cause in causes]
    columns = [Column("Step", ["Previous run", *steps, "This run"])]
    for measure, effects in bridge.effects.items():
        parts = [bridge.previous[measure], *(effects[cause] for cause in causes), bridge.current[measure]]
        sums = [part.sum() for part in parts]
        if measure in _OF_COST:
            columns.append(Column(_OF_COST[measure], sums, "z,.0f", words.money_unit(currency)))
        else:
            columns.append(Column(_OF_VOLUME[measure], sums, "z,.3f", words.energy_unit(sums)))
    caption = (
        "Each column adds up, and the numbers of meters are in brackets. A meter's whole change is put down "
        "to what differs about that meter, and includes sampling noise. "
        "Risks are split by their Euler contributions."
    )
    return Table("From the previous run to this one", columns, caption)


def _meter_table(bridge: Bridge) -> Table:
    before, after = bridge.previous[VOLUME], bridge.current[VOLUME]
    term = np.sum([bridge.effects[VOLUME][cause] for cause in _TERM], axis=0)
    own = after - before - term
    order, unit = np.argsort(-np.abs(own), kind="stable"), words.energy_unit(own)
    amounts = {"Before": before, "Term moved": term, "Own change": own, "Now": after}
    return Table(
        "Meters whose expected volume changed most",
        [
            Column("Meter", [bridge.meter_ids[row] for row in order]),
            Column("What differs", [_CAUSES[bridge.causes[row]] for row in order]),
            *(Column(name, kwh[order], "z,.1f", unit) for name, kwh in amounts.items()),
        ],
        "changes.parquet has every meter and measure.",
        _LISTED_METERS,
    )


def _differences_table(differences: Mapping[str, tuple[str, str]]) -> Table:
    before, now = zip(*differences.values(), strict=True)
    return Table(
        "Settings and inputs that differ",
        [Column("Setting or input", list(differences)), Column("Before", before), Column("Now", now)],
    )

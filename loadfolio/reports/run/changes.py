"""The report's section on what changed since the previous run."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from loadfolio.meters.calendar import Period
from loadfolio.reports import charts, words
from loadfolio.reports.page import Block, Chart, Section, Table, Text
from loadfolio.risk.bridge import VOLUME, Bridge, Cause

NEGLIGIBLE = 1e-7  # of a figure; smaller effects are rounding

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
_MEASURES = {
    VOLUME: "Expected volume",
    "volume_sd": "Standard deviation of volume",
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
    since = f"Since the run of {words.day(comparison.previous_day)}"
    effects = _effects(bridge, VOLUME)
    if not effects:
        return f"{since}, expected volume has not changed."
    reasons = "; ".join(f"{name.lower()} {_signed(kwh, words.energy)}" for name, kwh in _ranked(effects)[:3])
    share = f" ({words.percent((after - before) / abs(before), signed=True)})" if before else ""
    change = _signed(after - before, words.energy)
    return f"{since}, expected volume has changed by {change}{share}. The largest effects: {reasons}."


def changes_section(comparison: Comparison) -> Section:
    bridge, old, new = comparison.bridge, comparison.previous_term, comparison.term
    moved = f"The term was {words.span(old.start, old.end)}, and is now {words.span(new.start, new.end)}."
    blocks: list[Block] = [Text(f"{changes_headline(comparison)} {'' if old == new else moved}".strip())]
    if _effects(bridge, VOLUME):
        blocks.append(_waterfall(bridge))
    blocks.append(_bridge_table(bridge, comparison.currency))
    if comparison.differences:
        rows = [(name, *values) for name, values in comparison.differences.items()]
        frame = pd.DataFrame(rows, columns=["Setting or input", "Before", "Now"])
        blocks.append(Table("Settings and inputs that differ", frame))
    if _effects(bridge, VOLUME):
        blocks.append(_meter_table(bridge))
    return Section("What changed since the last run", blocks)


def _effects(bridge: Bridge, measure: str) -> dict[Cause, float]:
    """The book's effects, without those that are nil."""
    scale = max(abs(bridge.previous[measure].sum()), abs(bridge.current[measure].sum()))
    sums = {cause: float(effect.sum()) for cause, effect in bridge.effects[measure].items()}
    return {cause: effect for cause, effect in sums.items() if abs(effect) > NEGLIGIBLE * scale}


def _ranked(effects: Mapping[Cause, float]) -> list[tuple[str, float]]:
    """Largest first. The days that leave and enter mostly cancel, so they count as one."""
    netted: dict[str, float] = defaultdict(float)
    for cause, effect in effects.items():
        netted["The move of the term" if cause in _TERM else _CAUSES[cause]] += effect
    return sorted(netted.items(), key=lambda named: -abs(named[1]))


def _signed(value: float, in_words: Callable[[float], str]) -> str:
    return f"{'+' if value > 0 else ''}{in_words(value)}"


def _waterfall(bridge: Bridge) -> Chart:
    effects = _effects(bridge, VOLUME)
    size, unit = words.energy_unit(max(map(abs, effects.values())))
    steps = [effect / size for effect in effects.values()]
    trace: dict[str, Any] = {
        "type": "waterfall",
        "orientation": "h",
        "y": [*(_CAUSES[cause] for cause in effects), "Whole change"],
        "x": [*steps, 0],
        "measure": ["relative"] * len(steps) + ["total"],
        "text": [_signed(step, words.number) for step in (*steps, sum(steps))],
        "increasing": {"marker": {"color": charts.COLOURS[0]}},
        "decreasing": {"marker": {"color": charts.COLOURS[1]}},
        "totals": {"marker": {"color": charts.COLOURS[6]}},
    }
    height = 160 + 34 * len(trace["y"])
    figure = charts.figure([trace], f"Change in expected volume ({unit})", "Cause", height=height)
    figure["layout"]["yaxis"]["autorange"] = "reversed"
    return Chart(f"{_ranked(effects)[0][0]} changed the expected volume most", figure)


def _bridge_table(bridge: Bridge, currency: str) -> Table:
    causes = [cause for cause in Cause if any(cause in _effects(bridge, one) for one in bridge.effects)]
    meters = Counter(bridge.causes)
    steps = [_CAUSES[cause] + (f" ({meters[cause]:,})" if meters[cause] else "") for cause in causes]
    columns: dict[str, Any] = {"Step": ["Previous run", *steps, "This run"]}
    for measure, effects in bridge.effects.items():
        parts = [bridge.previous[measure], *(effects[cause] for cause in causes), bridge.current[measure]]
        values = np.array([part.sum() for part in parts])
        size, unit = (1.0, currency) if "cost" in measure else words.energy_unit(abs(values).max() / 10)
        columns[_MEASURES[measure] + (f" ({unit})" if unit else "")] = values / size
    formats = {name: "z,.0f" if "cost" in name else "z,.2f" for name in list(columns)[1:]}
    caption = (
        "Each column adds up, and the numbers of meters are in brackets. A meter's whole change is put down "
        "to what differs about that meter, and includes sampling noise. "
        "Risks are split by their Euler contributions."
    )
    return Table("From the previous run to this one", pd.DataFrame(columns), formats, caption)


def _meter_table(bridge: Bridge) -> Table:
    effects = bridge.effects[VOLUME]
    term = effects[Cause.DAYS_DROPPED] + effects[Cause.DAYS_ADDED]
    before, after = bridge.previous[VOLUME], bridge.current[VOLUME]
    own = after - before - term
    size, unit = words.energy_unit(max(np.abs(own).max(), np.abs(term).max()) / 10)
    amounts = {"Before": before, "Term moved": term, "Own change": own, "Now": after}
    frame = pd.DataFrame(
        {"Meter": bridge.meter_ids, "What differs": [_CAUSES[cause] for cause in bridge.causes]}
        | {f"{name} ({unit})": values / size for name, values in amounts.items()}
    ).iloc[np.argsort(-np.abs(own), kind="stable")]
    formats = dict.fromkeys(frame.columns[2:], "z,.1f")
    title = "Meters whose expected volume changed most"
    return Table(title, frame, formats, "changes.parquet has every meter and measure.", most_rows=50)

"""All checks of one meter, in order, and their findings in words."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from loadfolio.arrays import Bools, Floats
from loadfolio.meters.history import History, MeterFacts
from loadfolio.meters.quality.copies import fingerprint
from loadfolio.meters.quality.record import Finding, Flag, Quality, gravest_first
from loadfolio.meters.quality.registers import advances, counts_up
from loadfolio.meters.quality.runs import runs_of
from loadfolio.meters.quality.scale import on_one_scale, scale_jumps
from loadfolio.meters.quality.spikes import spikes
from loadfolio.meters.quality.stuck import stuck_values
from loadfolio.meters.quality.zeros import false_zeros
from loadfolio.meters.readings import Readings
from loadfolio.meters.timegrid import TimeGrid

STOPPED_DAYS = 14  # readings come days late, but seldom two weeks
JUST_STARTED_DAYS = 56  # too few weeks to have seen the weather change
_ANNOUNCED_DAYS = 7  # a jump this near to an announced level change is that change
_CONSTANT = 1e-3  # the range of a constant meter, as a share of its level
_NO_FACTS = MeterFacts()


@dataclass(frozen=True)
class Checked:
    history: History
    quality: Quality


def check(readings: Readings, grid: TimeGrid, facts: MeterFacts = _NO_FACTS) -> Checked:
    """Lay readings on `grid`, blank what is not load, and say what was found.

    Nothing after the grid's end is looked at, and `stopped` is judged against that end. Within the grid
    a reading is judged by its neighbours on both sides, so end the grid at the origin of a forecast.
    """
    findings: list[Finding] = []
    readings = _as_energy(readings.before(grid.clock.midnight(grid.end)), findings)
    raw = readings.on(grid) if len(readings) and grid.days > 0 else np.full(len(grid), np.nan)
    delivered = np.flatnonzero(np.isfinite(raw))
    if not len(delivered):
        quality = _without_readings(readings, grid, findings)
        return Checked(History(readings.meter_id, grid, raw, facts), quality)

    span = slice(delivered[0], delivered[-1] + 1)
    missing = np.zeros(len(raw), dtype=bool)
    missing[span] = np.isnan(raw[span])
    findings += _where(Flag.GAPS, "No readings", missing, grid)
    kwh = _without_faults(raw, grid, facts, findings)

    trusted = np.flatnonzero(np.isfinite(kwh))
    first_day, last_day = (grid.date_of(grid.day[at]) for at in (trusted[0], trusted[-1]))
    silent_days = float(len(grid) - 1 - trusted[-1]) / grid.slots_per_day
    if silent_days >= STOPPED_DAYS:
        findings.append(_stopped(last_day, silent_days, grid, still_delivers=delivered[-1] > trusted[-1]))
    began_earlier = readings.seconds[0] < grid.seconds[0] and first_day == grid.start
    if (grid.end - first_day).days < JUST_STARTED_DAYS and not began_earlier:
        findings.append(_just_started(first_day, grid))
    findings += _character(kwh[trusted], grid)

    quality = Quality(
        meter_id=readings.meter_id,
        findings=gravest_first(findings),
        first_day=first_day,
        last_day=last_day,
        trusted_days=len(trusted) / grid.slots_per_day,
        trusted_share=len(trusted) / int(span.stop - span.start),
        silent_days=silent_days,
        fingerprint=fingerprint(raw, grid),
    )
    return Checked(History(readings.meter_id, grid, kwh, facts), quality)


def _as_energy(readings: Readings, findings: list[Finding]) -> Readings:
    if readings.coarse:
        hours = float(readings.coarse.minutes.sum()) / 60
        reason = f"Readings that each span more than an hour cover {_time(hours)}; left out."
        findings.append(Finding(Flag.COARSE, reason, hours))
    if readings.conflicts:
        count = _counted(readings.conflicts, "interval")
        findings.append(
            Finding(Flag.CONFLICTS, f"{count} came twice with different values; the last is used.")
        )
    if not counts_up(readings.kwh):
        return readings
    readings, resets = advances(readings.meter_id, readings.seconds, readings.kwh)
    findings.append(Finding(Flag.REGISTER, "The values only count up, so they are read as a register."))
    if resets:
        reason = f"The register was reset {_counted(resets, 'time')}; the energy across a reset is unknown."
        findings.append(Finding(Flag.REGISTER_RESETS, reason))
    return readings


def _without_readings(readings: Readings, grid: TimeGrid, findings: list[Finding]) -> Quality:
    when = f"from {grid.start} up to" if len(readings) else "before"
    findings = [*findings, Finding(Flag.NO_READINGS, f"No readings {when} {grid.end}.")]
    if len(readings) and (last_day := grid.clock.date_at(readings.seconds[-1])) < grid.start:
        findings.append(Finding(Flag.STOPPED, f"Stopped: no readings after {last_day}."))
    return Quality(readings.meter_id, gravest_first(findings), silent_days=float(grid.days))


def _without_faults(raw: Floats, grid: TimeGrid, facts: MeterFacts, findings: list[Finding]) -> Floats:
    """Each check sees what the ones before it left."""
    kwh = raw.copy()

    def leave_out(flag: Flag, what: str, faulty: Bools) -> None:
        if faulty.any() and (np.isfinite(kwh) & ~faulty).any():
            findings.extend(_where(flag, what, faulty, grid, ending="; left out"))
            kwh[faulty] = np.nan

    leave_out(Flag.ZERO_GAPS, "Zeros that look like missing readings", false_zeros(kwh, grid, facts))
    kwh = _on_true_scale(kwh, grid, facts, findings)
    leave_out(Flag.STUCK, "A stuck value", stuck_values(kwh, grid, facts))

    extreme = spikes(kwh, grid)
    if extreme.any():
        resets = extreme & (kwh < 0) & ~(kwh[~extreme] < 0).any()
        leave_out(Flag.REGISTER_RESETS, "A large negative reading, as from a register reset,", resets)
        leave_out(Flag.SPIKES, "Spikes far above the meter's peaks", extreme & ~resets)
    return kwh


def _on_true_scale(kwh: Floats, grid: TimeGrid, facts: MeterFacts, findings: list[Finding]) -> Floats:
    announced = [change.start for change in facts.level_changes]
    jumps = [
        jump
        for jump in scale_jumps(kwh, grid)
        if all(abs((grid.date_of(jump.day) - day).days) > _ANNOUNCED_DAYS for day in announced)
    ]
    if not jumps:
        return kwh
    kwh, power = on_one_scale(kwh, grid, jumps)
    first, rescaled = jumps[0], np.flatnonzero(power)
    reason = (
        f"Readings {'rise' if first.power > 0 else 'fall'} by a factor of {10 ** abs(first.power):,} around "
        f"{grid.date_of(first.day)}, as if the unit changed. {_counted(len(rescaled), 'day')} from "
        f"{grid.date_of(rescaled[0])} were rescaled to match the rest; check which scale is true."
    )
    findings.append(Finding(Flag.SCALE_JUMP, reason, 24.0 * len(rescaled)))
    return kwh


def _stopped(last_day: date, silent_days: float, grid: TimeGrid, still_delivers: bool) -> Finding:
    since = "only zeros or faulty readings" if still_delivers else "no readings"
    reason = f"Stopped: {since} after {last_day}, {silent_days:,.0f} days before {grid.end}."
    return Finding(Flag.STOPPED, reason, 24 * silent_days)


def _just_started(first_day: date, grid: TimeGrid) -> Finding:
    age = _counted((grid.end - first_day).days, "day")
    return Finding(
        Flag.JUST_STARTED, f"Just started: the first reading is from {first_day}, {age} before {grid.end}."
    )


def _character(trusted: Floats, grid: TimeGrid) -> list[Finding]:
    """What is unusual but no fault."""
    low, high = trusted.min(), trusted.max()
    if low == high == 0:
        return [Finding(Flag.ALL_ZERO, "Every reading is zero.", len(trusted) * grid.minutes / 60)]
    findings = []
    if high - low <= _CONSTANT * abs(high) and len(trusted) >= grid.slots_per_day:
        findings.append(Finding(Flag.CONSTANT, f"Constant at {high * 60 / grid.minutes:,.4g} kW."))
    if trusted.sum() < 0:
        findings.append(Finding(Flag.NET_EXPORTER, "Injects more than it takes."))
    if zeros := np.count_nonzero(trusted == 0):
        hours = zeros * grid.minutes / 60
        findings.append(
            Finding(Flag.REAL_ZEROS, f"Zeros that fit its pattern for {_time(hours)}; kept.", hours)
        )
    return findings


def _where(flag: Flag, what: str, chosen: Bools, grid: TimeGrid, ending: str = "") -> list[Finding]:
    starts, ends = runs_of(chosen)
    if not len(starts):
        return []
    hours = float((ends - starts).sum()) * grid.minutes / 60
    day = grid.date_of(grid.day[starts[np.argmax(ends - starts)]])
    place = f"from {day}" if len(starts) == 1 else f"in {len(starts):,} places, the longest from {day}"
    return [Finding(flag, f"{what} for {_time(hours)} {place}{ending}.", hours)]


def _time(hours: float) -> str:
    if hours < 1:
        return f"{60 * hours:.0f} minutes"
    return _counted(round(hours), "hour") if hours < 72 else _counted(round(hours / 24), "day")


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

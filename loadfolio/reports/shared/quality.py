"""What the quality checks found: a row per meter, notes, and a section of the report."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from loadfolio.errors import some_of
from loadfolio.meters.quality import Flag, Quality, mark_copies
from loadfolio.reports import words
from loadfolio.reports.page import Column, Section, Table, Text

# The name of each finding, and what is done about it.
_FINDINGS = {
    Flag.NO_READINGS: ("No readings", "Nothing to fit"),
    Flag.COARSE: ("Readings of over an hour", "Left out of the fit"),
    Flag.ALL_ZERO: ("All zero", "Kept as zero"),
    Flag.STOPPED: ("Stopped", "Check that it is still supplied"),
    Flag.SCALE_JUMP: ("Jump by a power of ten", "Put on one scale; check which is true"),
    Flag.REGISTER: ("Register stands", "Read as the differences"),
    Flag.COPY: ("Copy of another meter", "Both are counted"),
    Flag.JUST_STARTED: ("Just started", "Kept; its seasons are unknown"),
    Flag.CONSTANT: ("Constant", "Kept"),
    Flag.STUCK: ("Stuck value", "Left out of the fit"),
    Flag.ZERO_GAPS: ("Zeros that are gaps", "Left out of the fit"),
    Flag.GAPS: ("Gaps", "Not filled"),
    Flag.SPIKES: ("Spikes", "Left out of the fit"),
    Flag.REGISTER_RESETS: ("Register resets", "Left out of the fit"),
    Flag.CONFLICTS: ("Conflicting duplicates", "The last value is used"),
    Flag.NET_EXPORTER: ("Net exporter", "Kept, with negative volume"),
    Flag.REAL_ZEROS: ("Zeros that are real", "Kept"),
}
_TIMED = {
    "gap_hours": Flag.GAPS,
    "zero_gap_hours": Flag.ZERO_GAPS,
    "stuck_hours": Flag.STUCK,
    "spike_hours": Flag.SPIKES,
    "rescaled_hours": Flag.SCALE_JUMP,
}
_CAN_MOVE_THE_TOTAL = {
    Flag.SCALE_JUMP: "jumped by a power of ten and had readings rescaled",
    Flag.COPY: "repeated another meter's readings, and may be counted twice",
}
_TITLE = "Data quality"


@dataclass(frozen=True)
class QualityReview:
    table: pd.DataFrame  # quality.parquet
    notes: tuple[str, ...]  # for the first screen
    section: Section


def review_quality(qualities: Iterable[Quality], left_out: Collection[str] = ()) -> QualityReview:
    """Copies are looked for here, as only the whole book shows them. Meters `left_out` get no note."""
    marked = mark_copies(qualities)
    counted = [one for one in marked if one.meter_id not in left_out]
    return QualityReview(_table(marked), tuple(_notes(counted)), _section(marked))


def _table(qualities: Sequence[Quality]) -> pd.DataFrame:
    columns = {
        "meter_id": [one.meter_id for one in qualities],
        "flags": [",".join(one.flags) for one in qualities],
        "findings": [" ".join(one.reasons) for one in qualities],
        "first_day": [one.first_day for one in qualities],
        "last_day": [one.last_day for one in qualities],
        "trusted_days": [one.trusted_days for one in qualities],
        "trusted_share": [one.trusted_share for one in qualities],
        "copy_of": [one.copy_of for one in qualities],
    }
    hours = {name: [float(one.hours(flag)) for one in qualities] for name, flag in _TIMED.items()}
    return pd.DataFrame(columns | hours).astype({"copy_of": "str"})


def _notes(qualities: Sequence[Quality]) -> Iterator[str]:
    for flag, what in _CAN_MOVE_THE_TOTAL.items():
        if ids := [one.meter_id for one in qualities if one.has(flag)]:
            yield f"{words.count(len(ids), 'meter')} {what}: {some_of(ids, 3)}."


def _section(qualities: Sequence[Quality]) -> Section:
    checked, gravity = words.count(len(qualities), "meter"), list(Flag)
    found = [one for one in qualities if one.findings]
    if not found:
        return Section(
            _TITLE, [Text(f"{checked} {'was' if len(qualities) == 1 else 'were'} checked, and passed.")]
        )
    found.sort(key=lambda one: (gravity.index(one.flags[0]), one.trusted_share))
    introduction = Text(
        f"The checks found something in {len(found):,} of {checked}. "
        "They decide what the models see; the readings themselves are never changed."
    )
    return Section(_TITLE, [introduction, _by_kind(found), _by_meter(found)])


def _by_kind(found: Sequence[Quality]) -> Table:
    flags = [flag for flag in _FINDINGS if any(one.has(flag) for one in found)]
    names, treatments = zip(*(_FINDINGS[flag] for flag in flags), strict=True)
    meters = [sum(one.has(flag) for one in found) for flag in flags]
    return Table(
        "What was found",
        [Column("Finding", names), Column("Meters", meters), Column("Treatment", treatments)],
    )


def _by_meter(found: Sequence[Quality]) -> Table:
    return Table(
        "Findings by meter, gravest first",
        [
            Column("Meter", [one.meter_id for one in found]),
            Column("Trusted days", [one.trusted_days for one in found], ",.0f"),
            Column("Trusted share", [one.trusted_share for one in found], ".2%"),
            Column("Findings", [" ".join(one.reasons) for one in found]),
        ],
        "The share is of the time from a meter's first reading to its last. quality.parquet has every meter.",
    )

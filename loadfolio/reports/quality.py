"""What the quality checks found: one row per meter, and a section of the report."""

from collections.abc import Iterable

import pandas as pd

from loadfolio.errors import some_of
from loadfolio.meters.quality import Flag, Quality, mark_copies
from loadfolio.reports import words
from loadfolio.reports.page import Block, Section, Table, Text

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
_COLUMNS = [
    "meter_id",
    "flags",
    "findings",
    "first_day",
    "last_day",
    "trusted_days",
    "trusted_share",
    "copy_of",
]


def quality_table(qualities: Iterable[Quality]) -> pd.DataFrame:
    """The content of quality.parquet. Copies are looked for here, as only the whole book shows them."""
    rows = [
        (
            quality.meter_id,
            ",".join(quality.flags),
            " ".join(quality.reasons),
            quality.first_day,
            quality.last_day,
            quality.trusted_days,
            quality.trusted_share,
            quality.copy_of,
            *(float(quality.hours(flag)) for flag in _TIMED.values()),
        )
        for quality in mark_copies(qualities)
    ]
    return pd.DataFrame(rows, columns=[*_COLUMNS, *_TIMED]).astype({"copy_of": "str"})


def quality_notes(qualities: Iterable[Quality]) -> list[str]:
    """Sentences for a report's first screen, on the findings that can move the book's total."""
    marked = mark_copies(qualities)
    notes = []
    for flag, what in (
        (Flag.SCALE_JUMP, "jumped by a power of ten and had readings rescaled"),
        (Flag.COPY, "repeated another meter's readings, and may be counted twice"),
    ):
        if ids := [quality.meter_id for quality in marked if quality.has(flag)]:
            notes.append(f"{words.count(len(ids), 'meter')} {what}: {some_of(ids, 3)}.")
    return notes


def quality_section(qualities: Iterable[Quality]) -> Section:
    """Counts by kind of finding, then the meters with findings, gravest first."""
    marked = mark_copies(qualities)
    order = list(Flag)
    found = sorted(
        (quality for quality in marked if quality.findings),
        key=lambda quality: (order.index(quality.flags[0]), quality.trusted_share),
    )
    if not found:
        return Section(
            "Data quality", [Text(f"The checks found nothing in {words.count(len(marked), 'meter')}.")]
        )

    kinds = pd.DataFrame(
        [
            (name, sum(quality.has(flag) for quality in found), treatment)
            for flag, (name, treatment) in _FINDINGS.items()
        ],
        columns=["Finding", "Meters", "Treatment"],
    )
    meters = pd.DataFrame(
        {
            "Meter": [quality.meter_id for quality in found],
            "Trusted days": [quality.trusted_days for quality in found],
            "Trusted share": [quality.trusted_share for quality in found],
            "Findings": [" ".join(quality.reasons) for quality in found],
        }
    )
    blocks: list[Block] = [
        Text(
            f"The checks found something in {len(found):,} of {words.count(len(marked), 'meter')}. "
            "They decide what the models see; the readings themselves are never changed."
        ),
        Table("What was found", kinds[kinds["Meters"] > 0], {"Meters": ",d"}),
        Table(
            "Findings by meter, gravest first",
            meters,
            {"Trusted days": ",.0f", "Trusted share": ".1%"},
            caption="The share is of the time from a meter's first reading to its last.",
        ),
    ]
    return Section("Data quality", blocks)

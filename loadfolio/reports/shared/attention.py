"""Meters that did not get what was asked for. Every job accounts for its meters in these words."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from loadfolio.reports import words
from loadfolio.reports.page import Column, Section, Table, Text

_TITLE = "Meters that need attention"


@dataclass(frozen=True)
class Wording:
    """What differs between jobs."""

    fates: Mapping[str, str]  # by status other than ok: what happened to such a meter, in the past tense
    all_well: str
    volume: str  # the column of meters.parquet that weighs a meter, in kWh
    volume_heading: str
    captions: Mapping[str, str]  # by a word that a row's status or reason must hold for it to be shown


RUN = Wording(
    fates={"fallback": "fell back on a simpler model", "excluded": "had to be left out"},
    all_well="Every meter was modelled: none fell back, and none is left out.",
    volume="past_kwh_per_year",
    volume_heading="Past volume a year",
    captions={
        "fallback": "The fallback, like-days, replays a meter's own past days with an assumed level risk.",
        "excluded": "A meter that is left out is in no figure of this report.",
    },
)
FORECAST = Wording(
    fates={"fallback": "fell back on a simpler model or an assumption", "excluded": "had to be left out"},
    all_well="Every meter was forecast: none fell back, and none is left out.",
    volume="kwh_per_day",
    volume_heading="Volume a day",
    captions={"excluded": "A meter that is left out is in none of the book's figures."},
)
PROFILES = Wording(
    fates={"partial": "got only some of the models", "excluded": "got no profile"},
    all_well="Every meter has a full profile.",
    volume="kwh",
    volume_heading="Volume",
    captions={
        "singular": "A singular component sits on a load that hardly varies, and is given a least spread."
    },
)


def volume_shares(meters: pd.DataFrame, wording: Wording) -> dict[str, float]:
    """By status. `meters` is meters.parquet, here and below."""
    volume = meters[wording.volume].abs()
    return {
        status: volume[meters.status == status].sum() / (volume.sum() or 1)
        for status in ("ok", *wording.fates)
    }


def headline(meters: pd.DataFrame, wording: Wording) -> str:
    shares, counts = volume_shares(meters, wording), meters.status.value_counts()
    parts = [
        f"{words.count(counts[status], 'meter')} ({_of_volume(shares[status])}) {fate}"
        for status, fate in wording.fates.items()
        if status in counts
    ]
    return f"{', and '.join(parts)}." if parts else wording.all_well


def section(meters: pd.DataFrame, wording: Wording) -> Section:
    odd = meters[(meters.status != "ok") | (meters.reason != "")]
    if odd.empty:
        return Section(_TITLE, [Text("None.")])
    odd = odd.sort_values(wording.volume, key=abs, ascending=False, kind="stable")
    columns = [
        Column("Meter", odd.meter_id),
        Column("Status", odd.status),
        *([Column("Model", odd.model)] if (odd.model != "").any() else []),
        Column(wording.volume_heading, odd[wording.volume], words.energy),
        Column("Reason", odd.reason),
    ]
    shown = [
        text for word, text in wording.captions.items() if (odd.status + odd.reason).str.contains(word).any()
    ]
    caption = " ".join([*shown, "meters.parquet has every meter."])
    title = f"{words.count(len(odd), 'meter')}, the largest first"
    return Section(_TITLE, [Table(title, columns, caption)])


def _of_volume(share: float) -> str:
    return f"{words.percent(share)} of the volume" if share else "with no volume on record"

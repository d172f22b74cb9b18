"""Which meters have no full profile, and why. Both functions take meters.parquet."""

import pandas as pd

from loadfolio.reports import words
from loadfolio.reports.page import Section, Table, Text


def headline(meters: pd.DataFrame) -> str:
    volume, fates = meters["kwh"].abs(), {"excluded": "no profile", "partial": "only some of the models"}
    parts = [
        f"{words.count(int(chosen.sum()), 'meter')} with "
        f"{words.percent(volume[chosen].sum() / (volume.sum() or 1))} "
        f"of the volume {'has' if chosen.sum() == 1 else 'have'} {fate}"
        for status, fate in fates.items()
        if (chosen := meters["status"] == status).any()
    ]
    return f"{', and '.join(parts)}." if parts else "Every meter has a full profile."


def section(meters: pd.DataFrame) -> Section:
    title, odd = "Meters that need attention", meters[meters["reason"] != ""]
    if odd.empty:
        return Section(title, [Text("None: every model was fitted to every meter.")])
    headings = {"meter_id": "Meter", "status": "Status", "kwh": "Volume (kWh)", "reason": "Reason"}
    frame = odd.sort_values("kwh", key=abs, ascending=False)[list(headings)].rename(columns=headings)
    caption = "A singular component sits on a load that hardly varies. Its variance is held at a floor."
    return Section(title, [Table("From the largest", frame, caption=caption, most_rows=200)])

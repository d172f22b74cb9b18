"""Meters that were not modelled as asked."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from loadfolio.reports import words
from loadfolio.reports.page import Section, Table, Text


def headline(counts: Mapping[Any, int], shares: Mapping[Any, float]) -> str:
    """Both are by status. Shares are of last year's volume."""
    fates = {"fallback": "fell back on a simpler model", "excluded": "left out"}
    if not any(counts[status] for status in fates):
        return "Every meter was modelled: none fell back, and none is left out."
    fell, out = (
        f"{words.count(counts[status], 'meter')} ({words.percent(shares[status])} of past volume)"
        for status in fates
    )
    parts = [f"{fell} {fates['fallback']}"] if counts["fallback"] else []
    parts += (
        [f"{out} {'is' if counts['excluded'] == 1 else 'are'} {fates['excluded']}"]
        if counts["excluded"]
        else []
    )
    return ", and ".join(parts) + "."


def section(meters: pd.DataFrame) -> Section:
    """`meters` is meters.parquet."""
    title, odd = "Meters that need attention", meters[meters.status != "ok"]
    if odd.empty:
        return Section(title, [Text("None: every meter has the model that was asked for.")])
    odd = odd.sort_values("past_kwh_per_year", key=abs, ascending=False, kind="stable")
    table = odd[["meter_id", "status", "model", "past_kwh_per_year", "reason"]].set_axis(
        ["Meter", "Status", "Model", "Past volume a year", "Reason"], axis=1
    )
    caption = (
        "The fallback, like-days, replays a meter's own past days with an assumed level risk of 20% a year. "
        "A meter that is left out is in no figure of this report. meters.parquet has every meter."
    )
    return Section(title, [Table("Largest first", table, {"Past volume a year": words.energy}, caption)])

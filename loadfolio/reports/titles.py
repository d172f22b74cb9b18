"""Chart titles that draw a conclusion, and stay true where the values are all alike or unknown."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from loadfolio.reports import words


def highest(
    subject: str, values: pd.Series, write: Callable[[float], str], where: Callable[[Any], str]
) -> str:
    """`The error is highest at 17:00 (9.6%)`. `where` words a label of `values`."""
    known = values[np.isfinite(values)]
    if known.empty:
        return f"{subject} is not known"
    top, place = write(known.max()), where(known.idxmax())
    if len(known) == 1:
        return f"{subject} is {top} {place}"
    return (
        f"{subject} is {top} throughout"
        if write(known.min()) == top
        else f"{subject} is highest {place} ({top})"
    )


def peak(whose: str, kw: pd.Series) -> str:
    """When the expected load is highest, or the feed-in if there is more of that. `kw` is by local time."""
    flow, size = ("feed-in", -kw) if kw.sum() < 0 else ("load", kw)
    return highest(
        f"The expected {flow} of {whose}", size, words.power, lambda time: f"on {words.moment(time)}"
    )


def extent(subject: str, values: pd.Series, write: Callable[[float], str]) -> str:
    """`The load runs from 10 kW to 25 kW`."""
    known = values[np.isfinite(values)]
    if known.empty:
        return f"{subject} is not known"
    low, high = write(known.min()), write(known.max())
    return f"{subject} is {low}" if low == high else f"{subject} runs from {low} to {high}"


def at_hour(hour: float) -> str:
    return f"at {words.clock(hour)}"


def at_hour_in(label: tuple[str, float]) -> str:
    """For the label of a row and an hour, such as a season's."""
    return f"{at_hour(label[1])} in {label[0]}"


def cells(rows: Any, columns: Any, values: Any) -> pd.Series:
    """`values` [row, column] as one series, labelled by both."""
    return pd.Series(np.ravel(values), pd.MultiIndex.from_product([rows, columns]), dtype=float)

"""Long tables with a row for each meter and period."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from loadfolio.arrays import Floats
from loadfolio.meters.timegrid import TimeGrid


def period_starts(term: TimeGrid, level: str) -> pd.DatetimeIndex:
    """The local start of each `hour`, `day` or `month`, or of the `term`."""
    days = term.day_edges[:-1]
    first_hours = {"hour": slice(None), "day": days, "month": days[term.month_edges[:-1]], "term": [0]}
    return term.index[first_hours[level]].tz_convert(term.clock.timezone)


def period_table(
    meter_ids: Sequence[str],
    term: TimeGrid,
    level: str,
    columns: Mapping[str, Floats],
    labels: Mapping[str, str] | None = None,
) -> pa.Table:
    """`meter_id`, `level`, `period_start`, constant `labels`, and `columns`, which are [meter, period]."""
    starts = pa.array(period_starts(term, level))
    meter, period = np.divmod(np.arange(len(meter_ids) * len(starts)), len(starts))
    return pa.table(
        {
            "meter_id": pa.array(meter_ids, pa.string()).take(meter),
            "level": pa.repeat(level, len(meter)),
            "period_start": starts.take(period),
            **{name: pa.repeat(text, len(meter)) for name, text in (labels or {}).items()},
            **{name: values.astype(np.float64).ravel() for name, values in columns.items()},
        }
    )

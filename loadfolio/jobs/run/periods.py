"""Long tables with a row for each meter and period."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa

from loadfolio.arrays import Floats
from loadfolio.meters.timegrid import TimeGrid


def period_table(
    meter_ids: Sequence[str],
    term: TimeGrid,
    level: str,
    columns: Mapping[str, Floats],
    labels: Mapping[str, str] | None = None,
) -> pa.Table:
    """`meter_id`, `level`, `period_start`, constant `labels`, and `columns`, which are [meter, period]."""
    starts = pa.array(term.period_starts(level))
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

"""Whether unlabelled times start or end their intervals. Portals export whole days, which often shows it."""

from typing import Literal

import numpy as np

from loadfolio.meters.timegrid import utc_index
from loadfolio.storage.tables.clock_changes import instants
from loadfolio.storage.tables.stamps import DAY, HOUR
from loadfolio.storage.tables.timeline import Timeline


def side_by_whole_days(timeline: Timeline, spacing: int | None) -> Literal["end", "either"] | None:
    """`end` if the times make whole days only as ends, as 00:15 to 00:00 do.

    `either` if they do as starts too, on another clock: hours from 01:00 to 00:00 in Berlin's winter are
    also the starts of a UTC day. Under our own headings, `timestamp` is the start whatever the days.
    """
    stamps = timeline.stamps
    if not spacing or spacing > HOUR or {"timestamp", "kwh"} <= set(timeline.sheet.headings):
        return None
    outer = stamps.take(np.array([stamps.seconds.argmin(), stamps.seconds.argmax()]))
    utc = instants(outer, timeline.zone).seconds
    local = utc_index(utc).tz_convert(timeline.zone).tz_localize(None).as_unit("s").asi8
    starts = any(not ((clock + np.array([0, spacing])) % DAY).any() for clock in (local, utc))
    local_ends, utc_ends = (not ((clock - np.array([spacing, 0])) % DAY).any() for clock in (local, utc))
    if outer.absolute.all():
        return "end" if (local_ends or utc_ends) and not starts else None
    return None if not local_ends else "either" if starts else "end"

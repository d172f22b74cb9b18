"""Whether unlabelled times may end their intervals. Portals export whole days, which raises the doubt.

Whole days never prove it: starts selected by `t > a AND t <= b` also run from 00:15 to 00:00.
"""

from enum import Enum, auto

import numpy as np

from loadfolio.meters.timegrid import utc_index
from loadfolio.storage.tables.clock_changes import instants
from loadfolio.storage.tables.stamps import DAY, HOUR
from loadfolio.storage.tables.stated_zones import winter_offset
from loadfolio.storage.tables.timeline import Timeline


class Doubt(Enum):
    """That the times are starts."""

    NONE = auto()
    OPEN = auto()  # the times make no whole days, and so show neither side; the user is told
    SLIGHT = auto()  # the user is told
    STRONG = auto()  # the user must say


def doubt_of_starts(timeline: Timeline, spacing: int | None) -> Doubt:
    """Strong if the times make whole local days as ends, and nothing speaks for starts.

    Our own headings do. So do offsets, if the starts make whole days in UTC or in winter time.
    Where a heading or title states one offset, whole days on those clocks count as local ones do.
    """
    stamps = timeline.stamps
    if not spacing or spacing > HOUR:
        return Doubt.NONE
    outer = stamps.take(np.array([stamps.seconds.argmin(), stamps.seconds.argmax()]))
    utc = instants(outer, timeline.zone).seconds
    local = utc_index(utc).tz_convert(timeline.zone).tz_localize(None).as_unit("s").asi8
    clocks = [local, utc, utc + winter_offset(outer, timeline.zone)] if outer.absolute.all() else [local]
    as_starts = [not ((clock + np.array([0, spacing])) % DAY).any() for clock in clocks]
    as_ends = [not ((clock - np.array([spacing, 0])) % DAY).any() for clock in clocks]
    ours = {"timestamp", "kwh"} <= set(map(str.lower, timeline.sheet.headings))
    if as_starts[0] or not any(as_ends):
        return Doubt.NONE if ours or any(as_starts) else Doubt.OPEN
    whole_ends = as_ends[0] or timeline.fixed_offset
    return Doubt.STRONG if whole_ends and not (ours or any(as_starts)) else Doubt.SLIGHT

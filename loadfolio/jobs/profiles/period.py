"""Which days to profile, from the user's dates and a look at where the readings lie."""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import chain

import numpy as np

from loadfolio.cluster import Cluster
from loadfolio.errors import InputError
from loadfolio.jobs.shards import end_of_live_meters, sample_of
from loadfolio.meters.calendar import Period
from loadfolio.meters.clock import Clock
from loadfolio.meters.timegrid import days_covering
from loadfolio.reports import words
from loadfolio.storage.book import Shard

YEAR = timedelta(days=365)


def survey_spans(cluster: Cluster, shards: Sequence[Shard], clock: Clock) -> list[Period]:
    """From the first to the last day with load, for a sample of the meters."""
    return list(
        chain.from_iterable(cluster.map(_spans, sample_of(shards), clock, label="Surveying the book"))
    )


def choose_period(
    spans: Sequence[Period], start: date | None, end: date | None
) -> tuple[Period, tuple[str, ...]]:
    """The period, cut to where there are readings, and a note if it is not the one asked for."""
    if not spans:
        raise InputError("--meters: the readings are all zero or empty, so there is nothing to profile.")
    first, last = min(span.start for span in spans), max(span.end for span in spans)
    if end is not None and end <= first:
        raise InputError(f"--end {end} is not after the first reading, on {first}. Choose a later day.")
    notes: tuple[str, ...] = ()
    if start is not None and start >= last:
        # The dates of a settings file shared with `run` are its term, which lies ahead.
        notes = (f"There are no readings from {words.day(start)} on, so the last year of them is profiled.",)
        start = end = None
    if end is None:
        end = end_of_live_meters(span.end for span in spans if start is None or span.end > start)
    end = min(end, last)
    return Period(max(start or end - YEAR, first), end), notes


def _spans(shard: Shard, clock: Clock) -> list[Period]:
    loaded = (readings.seconds[np.flatnonzero(readings.kwh)] for readings in shard.read())
    return [days_covering(seconds, clock).period for seconds in loaded if len(seconds)]

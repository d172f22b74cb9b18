"""The names of groups of meters in result tables."""

from collections import Counter
from collections.abc import Mapping

UNNAMED = "(none)"  # the meters that the user put in no group
OTHER = "(other)"
WHOLE_BOOK = "(whole book)"
MOST_LABELS = 30  # groups of one kind that are kept apart; the smallest are pooled beyond that


class Labels:
    """The group of each meter, of one kind such as profile or balancing group."""

    def __init__(self, by_meter: Mapping[str, str], missing: str = UNNAMED) -> None:
        counts = Counter(by_meter.values())
        self._kept = set(sorted(counts, key=lambda name: (-counts[name], name))[:MOST_LABELS])
        self._by_meter = by_meter
        self._missing = missing

    def of(self, meter_id: str) -> str:
        name = self._by_meter.get(meter_id)
        if name is None:
            return self._missing
        return name if name in self._kept else OTHER

"""What merging or splitting balancing groups does to risk. Only a group's net deviation is settled."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import TypeVar

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats
from loadfolio.records import digest

Key = TypeVar("Key")

MOST_LABELS = 30  # groups of one kind that are kept apart; the smallest are pooled beyond that
OTHER = "(other)"
UNASSIGNED = "(none)"
WHOLE_BOOK = "(whole book)"
_COLUMNS = [
    "change",
    "group",
    "other",
    "sd_before_kwh",
    "sd_after_kwh",
    "imbalance_before_kwh",
    "imbalance_after_kwh",
]


class Labels:
    """The group of each meter, of one kind such as profile or balancing group."""

    def __init__(self, by_meter: Mapping[str, str], missing: str = UNASSIGNED) -> None:
        counts = Counter(by_meter.values())
        self._kept = set(sorted(counts, key=lambda name: (-counts[name], name))[:MOST_LABELS])
        self._by_meter, self._missing = by_meter, missing

    def of(self, meter_id: str) -> str:
        name = self._by_meter.get(meter_id)
        return self._missing if name is None else name if name in self._kept else OTHER


class GroupSums:
    """Hourly residuals summed by balancing group, and within it by profile group and by a random half."""

    def __init__(self, balancing: Mapping[str, str], profile: Mapping[str, str], hours: int) -> None:
        self.balancing, self.profile = (
            Labels(balancing, UNASSIGNED if balancing else WHOLE_BOOK),
            Labels(profile),
        )
        self._cells: dict[tuple[str, str], Floats] = {}
        self._halves: dict[str, Floats] = {}
        self._hours = hours

    def add(self, meter_ids: Sequence[str], kwh: Floats) -> None:
        """`kwh` is [meter, hour] without gaps."""
        for meter_id, residual in zip(meter_ids, kwh, strict=True):
            group = self.balancing.of(meter_id)
            self._add(self._cells, (group, self.profile.of(meter_id)), residual)
            if int(digest(meter_id), 16) % 2:
                self._add(self._halves, group, residual)

    def by_balancing_group(self) -> dict[str, Floats]:
        return self._totals(0)

    def by_profile_group(self) -> dict[str, Floats]:
        return self._totals(1)

    def changes(self) -> pd.DataFrame:
        """One row per merger or split. Risks are summed over the groups that it touches."""
        rows = [
            (change, group, other, _sd(before), _sd(after), _imbalance(before), _imbalance(after))
            for change, group, other, before, after in self._changes()
        ]
        return pd.DataFrame(rows, columns=_COLUMNS).astype(dict.fromkeys(_COLUMNS[3:], float))

    def _changes(self) -> Iterator[tuple[str, str, str, list[Floats], list[Floats]]]:
        groups = self.by_balancing_group()
        if len(groups) > 2:
            apart = list(groups.values())
            yield "merge all", WHOLE_BOOK, "", apart, [np.sum(apart, axis=0)]
        for (name, first), (other, second) in combinations(groups.items(), 2):
            yield "merge", name, other, [first, second], [first + second]
        for name, whole in groups.items():
            parts = {profile: kwh for (group, profile), kwh in sorted(self._cells.items()) if group == name}
            if len(parts) > 1:
                yield "split by profile group", name, "", [whole], list(parts.values())
                for profile, part in parts.items():
                    yield "split off profile group", name, profile, [whole], [part, whole - part]
            half = self._halves.get(name)
            if half is not None and not np.array_equal(half, whole):
                yield "split at random", name, "", [whole], [half, whole - half]

    def _totals(self, kind: int) -> dict[str, Floats]:
        totals: dict[str, Floats] = {}
        for labels, kwh in self._cells.items():
            self._add(totals, labels[kind], kwh)
        return dict(sorted(totals.items()))

    def _add(self, sums: dict[Key, Floats], key: Key, kwh: Floats) -> None:
        if key not in sums:
            sums[key] = np.zeros(self._hours)
        sums[key] += kwh


def _sd(groups: Sequence[Floats]) -> float:
    return sum(float(np.sqrt(np.mean(kwh**2))) for kwh in groups)


def _imbalance(groups: Sequence[Floats]) -> float:
    """The energy to settle over all hours, long and short alike."""
    return sum(float(np.abs(kwh).sum()) for kwh in groups)

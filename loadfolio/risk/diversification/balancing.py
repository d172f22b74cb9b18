"""What merging or splitting balancing groups does to risk. Only a group's net deviation is settled."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, combinations

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats
from loadfolio.records import digest
from loadfolio.risk.diversification.residuals import hourly_sd
from loadfolio.risk.labels import UNNAMED, WHOLE_BOOK, Labels

_RISKS = ["sd_before_kwh", "sd_after_kwh", "imbalance_before_kwh", "imbalance_after_kwh"]


@dataclass(frozen=True)
class _Change:
    """A merger or split, with the [hour] residual of each group that it touches."""

    name: str
    group: str
    before: Sequence[Floats]
    after: Sequence[Floats]
    other: str = ""  # the group that is merged in or split off

    def row(self) -> tuple[str | float, ...]:
        sds = (_sd(self.before), _sd(self.after))
        return (self.name, self.group, self.other, *sds, _imbalance(self.before), _imbalance(self.after))


class GroupSums:
    """Hourly residuals summed by balancing group, and within it by profile group and by a random half."""

    def __init__(self, balancing: Mapping[str, str], profile: Mapping[str, str], hours: int) -> None:
        self.balancing = Labels(balancing, UNNAMED if balancing else WHOLE_BOOK)
        self.profile = Labels(profile)
        self._zeros = partial(np.zeros, hours)
        self._cells: dict[tuple[str, str], Floats] = defaultdict(self._zeros)
        self._halves: dict[str, Floats] = defaultdict(self._zeros)

    def add(self, meter_ids: Sequence[str], kwh: Floats) -> None:
        """`kwh` is [meter, hour] without gaps."""
        for meter_id, residual in zip(meter_ids, kwh, strict=True):
            group = self.balancing.of(meter_id)
            self._cells[group, self.profile.of(meter_id)] += residual
            if int(digest(meter_id), 16) % 2:
                self._halves[group] += residual

    def by_balancing_group(self) -> dict[str, Floats]:
        return self._totals([group for group, _ in self._cells])

    def by_profile_group(self) -> dict[str, Floats]:
        return self._totals([profile for _, profile in self._cells])

    def changes(self) -> pd.DataFrame:
        """One row per merger or split. Risks are summed over the groups that it touches."""
        groups = self.by_balancing_group()
        rows = [change.row() for change in chain(_mergers(groups), self._splits(groups))]
        table = pd.DataFrame(rows, columns=["change", "group", "other", *_RISKS])
        return table.astype(dict.fromkeys(_RISKS, float))

    def _splits(self, groups: Mapping[str, Floats]) -> Iterator[_Change]:
        for name, whole in groups.items():
            parts = {profile: kwh for (group, profile), kwh in sorted(self._cells.items()) if group == name}
            if len(parts) > 1:
                yield _Change("split by profile group", name, [whole], list(parts.values()))
                for profile, part in parts.items():
                    yield _Change("split off profile group", name, [whole], [part, whole - part], profile)
            half = self._halves.get(name)
            if half is not None and not np.array_equal(half, whole):
                yield _Change("split at random", name, [whole], [half, whole - half])

    def _totals(self, names: Sequence[str]) -> dict[str, Floats]:
        """The cells, summed by the name that each is given."""
        totals: dict[str, Floats] = {name: self._zeros() for name in sorted(set(names))}
        for name, kwh in zip(names, self._cells.values(), strict=True):
            totals[name] += kwh
        return totals


def _mergers(groups: Mapping[str, Floats]) -> Iterator[_Change]:
    if len(groups) > 2:
        apart = list(groups.values())
        yield _Change("merge all", WHOLE_BOOK, apart, [np.sum(apart, axis=0)])
    for (name, first), (other, second) in combinations(groups.items(), 2):
        yield _Change("merge", name, [first, second], [first + second], other=other)


def _sd(groups: Sequence[Floats]) -> float:
    return sum(map(hourly_sd, groups))


def _imbalance(groups: Sequence[Floats]) -> float:
    """The energy to settle over all hours, long and short alike."""
    return sum(float(np.abs(kwh).sum()) for kwh in groups)

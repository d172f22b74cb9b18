"""Who each meter belongs to, and when and on what terms it is supplied."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum

from loadfolio.meters.calendar import Period
from loadfolio.meters.history import LevelChange, MeterFacts


class ContractKind(StrEnum):
    """How the energy is priced (Berk, 2.1)."""

    FIXED = "fixed"
    INDEXED = "indexed"
    STRUCTURED = "structured"


@dataclass(frozen=True)
class Contract:
    """One period of supply to one meter, from `start` up to `end`. A missing date leaves that side open."""

    meter_id: str
    customer: str | None = None
    sector: str | None = None
    balancing_group: str | None = None
    station: str | None = None
    start: date | None = None
    end: date | None = None
    price: float | None = None  # per MWh
    kind: ContractKind = ContractKind.FIXED

    @property
    def period(self) -> Period:
        return Period(self.start or date.min, self.end or date.max)


@dataclass(frozen=True)
class Contracts:
    """All that the user has told us about the meters, by meter id. A meter's contracts are in time order."""

    by_meter: dict[str, tuple[Contract, ...]] = field(default_factory=dict)
    closures: dict[str, tuple[Period, ...]] = field(default_factory=dict)
    level_changes: dict[str, tuple[LevelChange, ...]] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.by_meter or self.closures or self.level_changes)

    @property
    def meter_ids(self) -> frozenset[str]:
        """Every meter that is named anywhere."""
        return frozenset({*self.by_meter, *self.closures, *self.level_changes})

    def of(self, meter_id: str) -> tuple[Contract, ...]:
        return self.by_meter.get(meter_id, ())

    def facts(self, meter_id: str) -> MeterFacts:
        """What a model may know. A meter with no contract, or one without dates, is always supplied."""
        contracts = self.of(meter_id)
        dated = any(contract.start or contract.end for contract in contracts)
        return MeterFacts(
            sector=next((contract.sector for contract in reversed(contracts) if contract.sector), None),
            station=next((contract.station for contract in reversed(contracts) if contract.station), None),
            closures=self.closures.get(meter_id, ()),
            level_changes=self.level_changes.get(meter_id, ()),
            supplied=tuple(contract.period for contract in contracts) if dated else None,
        )

    def only(self, meter_ids: Iterable[str]) -> "Contracts":
        """What concerns these meters, for a task that needs no more."""
        wanted = tuple(meter_ids)
        return Contracts(
            {name: self.by_meter[name] for name in wanted if name in self.by_meter},
            {name: self.closures[name] for name in wanted if name in self.closures},
            {name: self.level_changes[name] for name in wanted if name in self.level_changes},
        )

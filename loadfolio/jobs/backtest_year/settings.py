"""The settings that only `backtest --horizon 1y` reads. They mean what they mean in `run`."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from loadfolio.jobs.run.settings import MOST_SCENARIO_HOURS, SimulationSettings
from loadfolio.jobs.settings.base import Settings, Source
from loadfolio.jobs.settings.money import MoneySettings
from loadfolio.jobs.settings.one_factor import OneFactorSettings
from loadfolio.units import HOURS_PER_DAY

_MOST_SCENARIOS = MOST_SCENARIO_HOURS // (HOURS_PER_DAY * 366)


def _as_in(group: type[Settings], name: str, **limits: Any) -> Any:
    """A field with the default, limits and description that it has in `group`."""
    original = group.model_fields[name]
    field = Field(original.default, description=original.description, **limits)
    field.metadata += original.metadata
    return field


class PriceBacktestSettings(Settings):
    heading = "Year-ahead backtest: prices"

    forwards: Source | None = Field(
        None,
        description="Forward quotes or an hourly curve for all years, each as it stood before its origin. "
        "Without it, the spot before each origin sets the price level.",
    )
    peak_hours: str = _as_in(MoneySettings, "peak_hours")
    peak_days: str = _as_in(MoneySettings, "peak_days")
    peak_on_holidays: bool = _as_in(MoneySettings, "peak_on_holidays")
    pricing_hedge: Literal["none", "baseload", "volume-neutral", "value-neutral"] = _as_in(
        MoneySettings, "pricing_hedge"
    )
    hurdle: float = _as_in(MoneySettings, "hurdle")
    imbalance_fee: float = _as_in(MoneySettings, "imbalance_fee")
    price_volatility: float | None = _as_in(MoneySettings, "price_volatility")
    currency: str = _as_in(MoneySettings, "currency")

    @property
    def money(self) -> MoneySettings:
        return MoneySettings.of(**self.flat())

    @model_validator(mode="after")
    def _as_run_would_accept(self) -> Self:
        _ = self.money
        return self


class YearSettings(Settings):
    heading = "Year-ahead backtest"

    scenarios: int = _as_in(SimulationSettings, "scenarios", le=_MOST_SCENARIOS)
    seed: int = _as_in(SimulationSettings, "seed")
    history_years: float = _as_in(SimulationSettings, "history_years")
    shard_size: int | None = _as_in(SimulationSettings, "shard_size")
    one_factor: OneFactorSettings = OneFactorSettings()
    pricing: PriceBacktestSettings = PriceBacktestSettings()

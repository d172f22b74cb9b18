"""Settings of `forecast`, and the groups that `backtest` shares."""

import re
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from loadfolio.errors import nearest_hint
from loadfolio.fitters.short_term.registry import AUTO, DEFAULT_CANDIDATES, MODEL_NAMES
from loadfolio.jobs.settings.base import Day, Folder, JobSettings, Names, Settings, Source
from loadfolio.jobs.settings.data import DataSettings
from loadfolio.jobs.settings.recurring import RecurringSettings
from loadfolio.units import MINUTES_PER_DAY

ALL = "all"
LONGEST_HORIZON_MINUTES = 7 * MINUTES_PER_DAY
_UNIT_MINUTES = {"min": 1, "h": 60, "d": MINUTES_PER_DAY, "w": 7 * MINUTES_PER_DAY}


def horizon_minutes(horizon: str) -> int:
    found = re.fullmatch(r"(\d{1,6}) ?(min|h|d|w)", horizon.strip().lower())
    if not found or not 0 < int(found[1]) * _UNIT_MINUTES[found[2]] <= LONGEST_HORIZON_MINUTES:
        raise ValueError(
            f"--horizon {horizon} is not a time of up to a week. Write 15min, 6h, 1d or 7d, "
            "or in a backtest 1y"
        )
    return int(found[1]) * _UNIT_MINUTES[found[2]]


def chosen_models(models: tuple[str, ...]) -> tuple[str, ...]:
    """`--models` with `all` spelt out, and no name twice."""
    _check_names("--models", models, (AUTO, ALL, *MODEL_NAMES))
    return (AUTO, *MODEL_NAMES) if ALL in models else tuple(dict.fromkeys(models))


def _check_names(flag: str, names: tuple[str, ...], known: tuple[str, ...]) -> None:
    for name in names or ("",):
        if name not in known:
            raise ValueError(
                f"{flag}: there is no model {name!r}.{nearest_hint(name, known)} "
                f"Choose from {', '.join(known)}"
            )


def _time_of_day(value: Any) -> str:
    found = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(:00)?", str(value).strip())
    if not found:
        raise ValueError(f"{value} is not a time of day. Write it as 10:00")
    return f"{int(found[1]):02}:{found[2]}"


class ShortTermSettings(Settings):
    heading = "Forecasts of up to a week"

    gate: Annotated[str, BeforeValidator(_time_of_day)] | None = Field(
        None,
        description="Local time on the day before, such as 10:00, at which a forecast from midnight is made. "
        "Without it, a forecast starts at its origin.",
    )
    weather_forecast: Source = Field(
        None,
        description="Table of timestamp, temperature_c and optionally issued_at. "
        "Without it, --weather also stands for the time ahead.",
    )
    candidates: Names = Field(
        DEFAULT_CANDIDATES,
        description="The models that auto mixes, or all. The first is used until there are errors to go by.",
    )
    short_cost: float | None = Field(
        None, gt=0, description="Cost per MWh, beyond spot, of load above the schedule. Needs --long-cost."
    )
    long_cost: float | None = Field(
        None,
        gt=0,
        description="Loss per MWh, against spot, on a schedule above the load. Needs --short-cost.",
    )

    @property
    def gate_minute(self) -> int | None:
        return None if self.gate is None else 60 * int(self.gate[:2]) + int(self.gate[3:])

    @property
    def candidate_names(self) -> tuple[str, ...]:
        return MODEL_NAMES if ALL in self.candidates else tuple(dict.fromkeys(self.candidates))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _check_names("--candidates", self.candidates, (ALL, *MODEL_NAMES))
        if (self.short_cost is None) != (self.long_cost is None):
            raise ValueError("A schedule weighs two costs. Give both --short-cost and --long-cost")
        return self

    def check_weather(self, data: DataSettings) -> None:
        if self.weather_forecast is not None and data.weather is None:
            raise ValueError("--weather-forecast needs past weather to fit the models on. Add --weather")


class ForecastSettings(JobSettings):
    """Forecast every meter and the book for the next hours to a week, with quantiles and a schedule."""

    data: DataSettings
    start: Day | None = Field(
        None, description="First day to forecast, such as tomorrow. By default, from the end of the readings."
    )
    end: Day | None = Field(None, description="The day after the last one to forecast, instead of --horizon.")
    horizon: str | None = Field(
        None, description="How far to forecast: 15min, 6h, 1d (the default) or up to 7d."
    )
    models: Names = Field((AUTO,), description=f"auto, all, or some of: {', '.join(MODEL_NAMES)}.")
    reuse_fits: Folder | None = Field(
        None,
        description="Folder of an earlier forecast or backtest. Each meter keeps its winner, "
        "unless one of --models has lately been significantly better.",
    )
    challenge: bool = Field(True, description="With --reuse-fits, try --models against the stored winners.")
    short_term: ShortTermSettings = ShortTermSettings()
    recurrence: RecurringSettings = RecurringSettings()

    @property
    def minutes_ahead(self) -> int:
        if self.start and self.end:
            return (self.end - self.start).days * MINUTES_PER_DAY
        return horizon_minutes(self.horizon or "1d")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        chosen_models(self.models)
        self.short_term.check_weather(self.data)
        if self.end and not self.start:
            raise ValueError("--end needs --start. Or leave both out and give --horizon")
        if not 0 < self.minutes_ahead <= LONGEST_HORIZON_MINUTES:
            raise ValueError(
                f"--end {self.end} must be one to seven days after --start {self.start}. "
                "For more origins use `loadfolio backtest`, and for a longer term `loadfolio run`"
            )
        if self.horizon and horizon_minutes(self.horizon) != self.minutes_ahead:
            raise ValueError(f"--horizon {self.horizon} is not the time from --start to --end. Leave one out")
        return self

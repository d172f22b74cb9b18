"""Settings of `backtest`."""

from typing import Self

from pydantic import Field, model_validator

from loadfolio.fitters.short_term.registry import AUTO, MODEL_NAMES
from loadfolio.jobs.backtest_year.settings import YearSettings
from loadfolio.jobs.forecast.settings import ShortTermSettings, chosen_models, horizon_minutes
from loadfolio.jobs.settings.base import Day, JobSettings, Names
from loadfolio.jobs.settings.data import DataSettings

_A_YEAR = ("1y", "12m")


class BacktestSettings(JobSettings):
    """Test forecasts on the past, or with --horizon 1y the bands and prices of `run`."""

    data: DataSettings
    start: Day = Field(description="First day to forecast.")
    end: Day = Field(description="The day after the last one to forecast.")
    horizon: str = Field(
        "1d",
        description="15min, 6h, 1d or up to 7d, from every midnight, or back to back if under a day. "
        "1y checks the main job instead.",
    )
    models: Names = Field(
        (AUTO,), description=f"auto, all, or some of: {', '.join(MODEL_NAMES)}. For 1y, the models of `run`."
    )
    refit_days: int = Field(28, ge=1, description="Days between fits, for horizons of up to a week.")
    short_term: ShortTermSettings = ShortTermSettings()
    year: YearSettings = YearSettings()

    @property
    def is_year_ahead(self) -> bool:
        return self.horizon.strip().lower() in _A_YEAR

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.end <= self.start:
            raise ValueError(
                f"--end {self.end} is not after --start {self.start}. The end is the day after the last"
            )
        if not self.is_year_ahead:
            horizon_minutes(self.horizon)
            chosen_models(self.models)
            self.short_term.check_weather(self.data)
        unread = self.short_term if self.is_year_ahead else self.year
        if idle := [flag for flag in unread.changed_flags() if flag != "--seed"]:
            raise ValueError(f"{idle[0]} has no effect with --horizon {self.horizon}. Leave it out")
        return self

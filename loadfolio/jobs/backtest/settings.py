"""Settings of `backtest`."""

from typing import Self

from pydantic import Field, model_validator

from loadfolio.fitters.short_term.registry import AUTO, MODEL_NAMES
from loadfolio.jobs.backtest_year.settings import YearSettings
from loadfolio.jobs.data_settings import DataSettings
from loadfolio.jobs.forecast.settings import ShortTermSettings, chosen_models, horizon_minutes
from loadfolio.jobs.settings import Day, JobSettings, Names

_YEAR = "1y"


class BacktestSettings(JobSettings):
    """Forecast the past from rolling origins, with only what was known at each, and score the models."""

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
        return self.horizon.strip().lower() == _YEAR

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
        for name, key in unread.all_keys().items():
            value = unread.flat()[name]
            if name != "seed" and (hasattr(value, "to_parquet") or value != key.field.default):
                raise ValueError(f"{key.flag} has no effect with --horizon {self.horizon}. Leave it out")
        return self

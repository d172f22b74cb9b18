"""Settings of the main job."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from loadfolio.jobs.settings.base import Day, Folder, JobSettings, Settings, Source, split_commas
from loadfolio.jobs.settings.data import DataSettings
from loadfolio.jobs.settings.money import MoneySettings
from loadfolio.jobs.settings.one_factor import OneFactorSettings
from loadfolio.jobs.settings.recurring import RecurringSettings
from loadfolio.units import HOURS_PER_DAY

LONGEST_TERM_DAYS = 5 * 366
MOST_SCENARIO_HOURS = 250_000_000  # 1 GB for each hourly array, of which a process holds about four

_Percent = Annotated[float, Field(ge=-100, le=1000)]


class SimulationSettings(Settings):
    heading = "Simulation"

    scenarios: int = Field(1000, ge=10, description="Scenarios that all meters are taken through.")
    seed: int = Field(0, description="Seed of all random draws.")
    history_years: float = Field(3, ge=0.1, le=20, description="Years of readings to fit each meter on.")
    es_level: float = Field(
        0.975, ge=0.5, lt=1, description="Expected shortfall is the mean of the outcomes beyond this level."
    )
    shard_size: int | None = Field(
        None, ge=1, le=1024, description="Meters per task. By default 16 to 128, by the size of the book."
    )


class StressSettings(Settings):
    heading = "Stress cases"

    stress_warmer_c: Annotated[
        tuple[Annotated[float, Field(ge=-15, le=15)], ...], BeforeValidator(split_commas)
    ] = Field((-2, 2), description="Terms that are this many °C warmer than normal; negative for colder.")
    stress_shock_pct: Annotated[tuple[_Percent, ...], BeforeValidator(split_commas)] = Field(
        (-15,), description="Changes of all demand, in percent."
    )
    stress_leavers: int = Field(3, ge=0, description="How many of the largest customers leave at the start.")
    stress_churn_pct: float = Field(
        10, ge=0, le=100, description="Volume lost to churn in a year, in percent."
    )

    @field_validator("stress_warmer_c", "stress_shock_pct")
    @classmethod
    def _each_once(cls, cases: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(dict.fromkeys(cases))


class RunSettings(JobSettings):
    """Fit every meter, simulate the book, and report volume risk, hedges and prices."""

    data: DataSettings
    start: Day = Field(description="First day of the term. Only earlier data is used. Also: next-month.")
    end: Day = Field(description="The day after the term. Also an offset from the start: +12m.")
    model: Literal["calibrated", "one-factor", "white-noise", "deterministic", "like-days"] = Field(
        "calibrated", description="The year-ahead model."
    )
    hourly_meters: bool = Field(False, description="Write every meter's hours, not only the book's.")
    fine_contributions: bool = Field(
        False, description="Allocate the risk of each day and hour too. This simulates the book twice."
    )
    reuse_fits: Folder | None = Field(
        None, description="An earlier run's folder. Meters whose data has not changed keep their models."
    )
    compare_with: Folder | None = Field(
        None, description="An earlier run's folder. The report says what has changed since, and why."
    )
    groups: Source = Field(
        None, description="Table of meter_id and group to roll risk up by: groups.parquet from `profiles`."
    )
    simulation: SimulationSettings = SimulationSettings()
    stress: StressSettings = StressSettings()
    one_factor: OneFactorSettings = OneFactorSettings()
    money: MoneySettings = MoneySettings()
    recurrence: RecurringSettings = RecurringSettings()

    @model_validator(mode="after")
    def _possible_term(self) -> Self:
        days, scenarios = (self.end - self.start).days, self.simulation.scenarios
        if days <= 0:
            raise ValueError(
                f"--end {self.end} is not after --start {self.start}. The end is the day after the term"
            )
        if days > LONGEST_TERM_DAYS:
            raise ValueError(f"--start {self.start} to --end {self.end} is over five years. Shorten the term")
        if HOURS_PER_DAY * days * scenarios > MOST_SCENARIO_HOURS:
            most = MOST_SCENARIO_HOURS // (HOURS_PER_DAY * days)
            raise ValueError(f"--scenarios {scenarios:,} is too many for this term. Use at most {most:,}")
        if self.data.prices is None and (self.money.forwards is not None or self.money.positions is not None):
            raise ValueError("--forwards and --positions need a history of spot prices. Add --prices")
        return self

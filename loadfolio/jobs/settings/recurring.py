"""The settings of a job that runs again and again into one root folder."""

from typing import Self

from pydantic import Field, model_validator

from loadfolio.jobs.settings.base import Settings


class RecurringSettings(Settings):
    heading = "Recurring runs"
    affects_results = False

    recurring: bool = Field(
        False,
        description="Treat --out as a root with a folder for each run and latest.json. Runs cannot overlap, "
        "and each builds on the one before.",
    )
    keep_runs: int | None = Field(
        None, ge=2, description="After a recurring run, delete all but so many. By default, all are kept."
    )
    lease_seconds: float = Field(
        120, ge=1, description="A recurring run that gives no sign of life for so long counts as dead."
    )

    @model_validator(mode="after")
    def _only_when_recurring(self) -> Self:
        if self.keep_runs and not self.recurring:
            raise ValueError("--keep-runs is for recurring runs. Add --recurring, or leave it out")
        return self
